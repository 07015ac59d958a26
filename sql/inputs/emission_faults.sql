WITH cells AS (
    UNPIVOT inputs.emissions ON scope1, scope2, scope3, allowance INTO NAME field VALUE amount
)
SELECT
    issuer_id, period_end AS date, field, 'negative_value' AS rule, 'exclude' AS severity,
    printf('%s is %g for %s (%s, line %d).', field, amount, period_end::VARCHAR, source_file, source_line) AS detail
FROM cells
WHERE amount < 0
