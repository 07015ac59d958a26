-- What stands in for an enterprise value: book equity and debt, else total assets. A sovereign has its GDP,
-- and a financial issuer its total assets alone.
WITH latest AS (
    SELECT f.*, kind, is_financial, to_study
    FROM inputs.financials AS f
    JOIN issuers USING (issuer_id)
    WHERE CASE
            WHEN kind = 'sovereign' THEN gdp_ppp
            WHEN is_financial THEN total_assets
            ELSE coalesce(total_equity, total_assets)
        END IS NOT NULL
        AND (sector IS NOT NULL OR kind = 'sovereign')
    QUALIFY row_number() OVER (PARTITION BY issuer_id ORDER BY period_end DESC) = 1
),
faulty AS (
    SELECT issuer_id, date AS period_end, list(field) AS faulty_fields
    FROM inputs.financial_faults
    WHERE severity = 'exclude'
    GROUP BY ALL
),
choices AS (
    SELECT issuer_id, row_id, kind, is_financial, to_study, faulty_fields, unnest([
        -- `greatest` would turn a missing equity into zero.
        (1, 'equity_and_debt', CASE WHEN total_equity < 0 THEN 0 ELSE total_equity END + short_term_debt + long_term_debt,
            ['total_equity', 'short_term_debt', 'long_term_debt']),
        (2, 'total_assets', total_assets, ['total_assets']),
        (3, 'gdp_ppp', gdp_ppp, ['gdp_ppp'])
    ]::STRUCT(rank INTEGER, basis VARCHAR, amount DOUBLE, fields VARCHAR[])[], recursive := true)
    FROM latest
    LEFT JOIN faulty USING (issuer_id, period_end)
)
SELECT issuer_id, basis, amount * to_study AS book_value, row_id
FROM choices
WHERE book_value > 0 AND (kind = 'sovereign') = (basis = 'gdp_ppp') AND (basis = 'total_assets' OR NOT is_financial)
    AND NOT list_has_any(coalesce(faulty_fields, []), fields)
QUALIFY row_number() OVER (PARTITION BY issuer_id ORDER BY rank) = 1
