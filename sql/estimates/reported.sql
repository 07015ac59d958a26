-- The figures of `emissions` that can be trusted, a row for each issuer and scope.
WITH without_scope1 AS (
    -- `inputs.latest_emissions` needs a scope 1. Without one, a last row that stands alone is a year's figure.
    SELECT issuer_id, period_end - 1 AS period_start, period_end, scope1, scope2, scope3
    FROM inputs.emissions
    ANTI JOIN inputs.latest_emissions USING (issuer_id)
    WHERE coalesce(scope2, scope3) IS NOT NULL AND coalesce(period_months, 12) BETWEEN 11 AND 13
    WINDOW periods AS (PARTITION BY issuer_id ORDER BY period_end DESC)
    QUALIFY row_number() OVER periods = 1 AND coalesce(period_end - lead(period_end) OVER periods >= 270, true)
),
years AS (
    SELECT issuer_id, period_start, period_end, scope1, scope2, scope3 FROM inputs.latest_emissions
    UNION ALL
    FROM without_scope1
),
scored AS (
    SELECT y.*, max(coalesce(e.quality, 2)) AS quality, list(e.row_id) AS row_ids
    FROM years AS y
    JOIN inputs.emissions AS e
        ON e.issuer_id = y.issuer_id AND e.period_end > y.period_start AND e.period_end <= y.period_end
    GROUP BY ALL
),
cells AS (
    UNPIVOT scored ON scope1, scope2, scope3 INTO NAME field VALUE emissions
)
SELECT c.issuer_id, right(c.field, 1) AS scope, emissions, quality, row_ids
FROM cells AS c
ANTI JOIN (FROM inputs.emission_faults WHERE severity = 'exclude') AS f
    ON f.issuer_id = c.issuer_id AND f.field = c.field AND f.date > c.period_start AND f.date <= c.period_end
ORDER BY c.issuer_id, scope
