WITH cells AS (
    UNPIVOT inputs.financials ON short_term_debt, long_term_debt, shares, market_cap, revenue INTO NAME field VALUE amount
)
SELECT
    issuer_id, period_end AS date, field, 'negative_value' AS rule, 'exclude' AS severity,
    printf('%s is %g for %s (%s, line %d).', field, amount, period_end::VARCHAR, source_file, source_line) AS detail
FROM cells
WHERE amount < 0
