-- A portfolio's series that are not their issuer's leading one, each with its part of the net exposure to the issuer.
WITH weights AS (
    SELECT issuer_id, security_id, fsum(exposure ORDER BY exposure) AS exposure
    FROM held_series
    ANTI JOIN leading_series USING (issuer_id, security_id)
    WHERE portfolio = $portfolio
    GROUP BY ALL
)
SELECT issuer_id, security_id, exposure, date, close * to_study AS close, adj_close * to_study AS adj_close, row_id
FROM weights
JOIN inputs.other_closes USING (issuer_id, security_id)
ORDER BY issuer_id, security_id, date
