-- The exposure that each NGFS sector gets, for each kind of issuer. The mapping and the notes on it add these up.
SELECT
    class_id, country, nace, nace_origin, ngfs_sector, rule,
    fsum(weight * exposure) AS exposure, fsum(weight * equity_exposure) AS equity_exposure
FROM mixes
JOIN held USING (issuer_id)
GROUP BY class_id, country, nace, nace_origin, ngfs_sector, rule
