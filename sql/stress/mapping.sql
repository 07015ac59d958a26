SELECT
    nace, ngfs_sector, rule, fsum(weight * exposure) AS exposure, fsum(weight * equity_exposure) AS equity_exposure
FROM mixes
JOIN held USING (issuer_id)
GROUP BY nace, ngfs_sector, rule
