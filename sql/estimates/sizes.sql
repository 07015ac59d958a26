-- Each company's latest revenue and total assets in the study's currency, where they can be trusted.
WITH cells AS (
    UNPIVOT (SELECT issuer_id, period_end, row_id, revenue, total_assets FROM inputs.financials)
    ON revenue, total_assets INTO NAME field VALUE amount
),
latest AS (
    FROM cells QUALIFY row_number() OVER (PARTITION BY issuer_id, field ORDER BY period_end DESC) = 1
)
SELECT l.issuer_id, replace(l.field, 'total_', '') AS basis, amount * to_study AS size, row_id
FROM latest AS l
JOIN inputs.profiles AS p USING (issuer_id)
JOIN inputs.fx_rates AS fx ON fx.currency = p.currency
ANTI JOIN (FROM inputs.financial_faults WHERE severity = 'exclude') AS f
    ON f.issuer_id = l.issuer_id AND f.field = l.field AND f.date = l.period_end
WHERE amount * to_study > 0 AND kind <> 'sovereign'
ORDER BY l.issuer_id, basis
