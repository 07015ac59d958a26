-- What all portfolios hold of each issuer, without the debt that is in default.
WITH amounts AS (
    SELECT
        issuer_id,
        fsum(abs(exposure_at_default)) FILTER (asset_class <> 'equity' AND stage IS DISTINCT FROM 3) AS debt,
        fsum(abs(exposure)) FILTER (asset_class = 'equity') AS shares
    FROM inputs.holdings
    GROUP BY issuer_id
)
SELECT
    issuer_id, nace, nace_origin, country,
    CASE WHEN b.grade = 'D' THEN 0 ELSE coalesce(debt, 0) END AS exposure,
    coalesce(shares, 0) AS equity_exposure
FROM amounts
JOIN inputs.profiles USING (issuer_id)
LEFT JOIN inputs.borrowers AS b USING (issuer_id)
