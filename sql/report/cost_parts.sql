-- The figures of costs.sql by issuer and by NACE division.
WITH share_cases AS ({share_cases}),
parts AS (
    SELECT
        scenario, portfolio, $impairment AS measure, dimension, value,
        max(added_impairment) FILTER (horizon_years = $years) AS amount,
        arg_max(added_impairment, horizon_years) AS horizon_amount
    FROM results.stress_cost_by
    WHERE dimension IN ('issuer', 'nace')
    GROUP BY scenario, portfolio, dimension, value
    UNION ALL BY NAME
    SELECT scenario, portfolio, $share_loss AS measure, dimension, value, -equity_change AS amount
    FROM (
        SELECT *, 'issuer' AS dimension, issuer_id AS value FROM results.stress_issuers
        UNION ALL BY NAME
        SELECT *, 'nace' AS dimension, nace AS value FROM results.stress_sectors
    )
    SEMI JOIN share_cases USING (portfolio, scenario, method, snapshot_year)
)
SELECT scenario, portfolio, measure, dimension, value, fsum(amount) AS amount, fsum(horizon_amount) AS horizon_amount
FROM parts
-- The issuers that are not listed share a row without a name.
WHERE amount IS NOT NULL AND (value IS NOT NULL OR dimension = 'nace')
GROUP BY scenario, measure, dimension, value, ROLLUP (portfolio)
