WITH owed AS (
    SELECT
        portfolio, issuer_id, b.grade, b.pd,
        row_number() OVER (ORDER BY portfolio, issuer_id) - 1 AS exposure_row
    FROM inputs.exposures
    LEFT JOIN inputs.borrowers AS b USING (issuer_id)
)
SELECT
    row_index, exposure_row,
    amortization = 'annuity' AS is_annuity,
    coalesce(stage = 3 OR owed.grade = 'D', false) AS is_defaulted,
    CASE
        WHEN life_years = 0 THEN 'matured'
        WHEN is_defaulted THEN 'defaulted'
        WHEN sector IS NULL THEN 'unknown_issuer'
        WHEN owed.pd IS NULL THEN 'unrated'
    END AS left_out
FROM (SELECT *, row_number() OVER () - 1 AS row_index FROM inputs.holdings)
LEFT JOIN owed USING (portfolio, issuer_id)
WHERE asset_class IN ('bond', 'loan')
