-- The thesis's Figure 4.4, from each calibrated issuer's latest total assets, unless those are faulty.
WITH latest AS (
    SELECT issuer_id, period_end, total_assets, row_id
    FROM inputs.financials
    WHERE total_assets IS NOT NULL
    QUALIFY row_number() OVER (PARTITION BY issuer_id ORDER BY period_end DESC) = 1
),
faults AS (
    SELECT issuer_id, date AS period_end FROM inputs.financial_faults WHERE field = 'total_assets' AND severity = 'exclude'
)
SELECT
    issuer_id, period_end, total_assets * to_study AS book_assets, asset_value,
    asset_value / book_assets - 1 AS relative_difference, row_id
FROM calibrated
JOIN results.structural_inputs USING (issuer_id)
JOIN latest USING (issuer_id)
ANTI JOIN faults USING (issuer_id, period_end)
WHERE total_assets > 0
ORDER BY issuer_id
