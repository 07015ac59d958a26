-- The first fault of each kind in the emissions and the revenue that the sectors' intensities take.
WITH faults AS (
    SELECT f.issuer_id, f.date, f.field, f.rule, f.severity, f.detail
    FROM inputs.emission_faults AS f
    JOIN inputs.latest_emissions AS e ON e.issuer_id = f.issuer_id
    WHERE f.date > e.period_start AND f.date <= e.period_end AND (f.field = 'period_end' OR f.field IN $scopes)
    UNION ALL
    SELECT issuer_id, date, field, rule, severity, detail
    FROM inputs.financial_faults
    WHERE field = 'revenue' AND (issuer_id, date) IN (
        SELECT issuer_id, max(period_end) FROM inputs.financials WHERE revenue IS NOT NULL GROUP BY issuer_id
    )
)
SELECT issuer_id, severity, detail
FROM faults
QUALIFY row_number() OVER (PARTITION BY issuer_id, field, rule, severity ORDER BY date) = 1
ORDER BY ALL
