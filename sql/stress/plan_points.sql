-- The years that fix each issuer's planned emissions and free allowances, as shares of its latest scope 1.
WITH planned AS (
    SELECT issuer_id, p.year, p.scope1 / r.scope1 AS share
    FROM inputs.emission_plans AS p JOIN reporters AS r USING (issuer_id)
    WHERE p.scope1 IS NOT NULL AND p.year > r.year
),
-- A series of quarters or months gives the sum of its last year.
granted AS (
    SELECT issuer_id, year(max(period_end)) AS year, fsum(allowance ORDER BY period_end) AS allowance
    FROM (
        FROM inputs.emissions JOIN (SELECT issuer_id, periods_a_year FROM reporters) USING (issuer_id)
        WHERE allowance IS NOT NULL
        QUALIFY max(period_end) OVER (PARTITION BY issuer_id) - period_end < if(periods_a_year > 1, 360, 1)
    )
    GROUP BY issuer_id
),
allowed AS (
    FROM granted
    UNION ALL
    SELECT issuer_id, p.year, p.allowance
    FROM inputs.emission_plans AS p LEFT JOIN granted AS g USING (issuer_id)
    WHERE p.allowance IS NOT NULL AND p.year > coalesce(g.year, 0)
),
allowances AS (
    SELECT issuer_id, a.year, allowance / scope1 AS share FROM allowed AS a JOIN reporters USING (issuer_id)
)
SELECT 'plan' AS kind, * FROM planned
UNION ALL
SELECT 'plan', issuer_id, year, 1 FROM reporters SEMI JOIN planned USING (issuer_id)
UNION ALL
SELECT 'allowance', * FROM allowances
UNION ALL
SELECT 'allowance', issuer_id, greatest($allowances_end, max(year) + 1), 0 FROM allowances GROUP BY issuer_id
