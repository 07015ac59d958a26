-- The suspect values among the periods that the model would use: the first for each issuer, rule and verdict.
-- Plants under an allowance start, idle and close, so their figures swing a thousandfold, and a model of extremes must
-- keep them. A value that is out of line with its neighbours is believed where the allowances bear out its size.
WITH allowances AS (
    SELECT issuer_id, max(allowance) AS largest FROM inputs.emissions GROUP BY issuer_id
),
judged AS (
    SELECT
        f.*,
        f.severity = 'exclude' AND NOT coalesce(f.rule = 'out_of_line' AND e.scope1 <= 100 * largest, false) AS excludes
    FROM inputs.emission_faults AS f
    JOIN inputs.emissions AS e ON e.issuer_id = f.issuer_id AND e.period_end = f.date
    JOIN allowances AS a ON a.issuer_id = f.issuer_id
    WHERE f.field IN ('scope1', 'allowance') AND e.scope1 IS NOT NULL AND (e.allowance IS NOT NULL OR largest IS NULL)
)
SELECT issuer_id, rule, detail, excludes
FROM judged
QUALIFY row_number() OVER (PARTITION BY issuer_id, rule, excludes ORDER BY date, field) = 1
ORDER BY ALL
