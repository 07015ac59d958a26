-- What all portfolios hold of each issuer, without the debt that is in default.
WITH amounts AS (
    SELECT issuer_id, fsum(performing_debt) AS debt, fsum(shares) AS shares FROM inputs.exposures GROUP BY issuer_id
)
SELECT
    issuer_id, nace, nace_origin, country,
    CASE WHEN b.grade = 'D' THEN 0 ELSE debt END AS exposure,
    shares AS equity_exposure
FROM amounts
JOIN inputs.profiles USING (issuer_id)
LEFT JOIN inputs.borrowers AS b USING (issuer_id)
