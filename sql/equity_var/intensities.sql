-- Tonnes of CO2e per million of revenue, by scope, for each issuer that has both. A faulty value counts as missing.
WITH income AS (
    SELECT issuer_id, period_end, revenue, row_id
    FROM inputs.financials
    WHERE revenue IS NOT NULL
    QUALIFY row_number() OVER (PARTITION BY issuer_id ORDER BY period_end DESC) = 1
),
spoiled AS (
    SELECT issuer_id, list(field) AS fields
    FROM inputs.emission_faults
    JOIN inputs.latest_emissions USING (issuer_id)
    WHERE severity = 'exclude' AND date > period_start AND date <= period_end
    GROUP BY issuer_id
),
usable AS (
    SELECT p.issuer_id, p.sector, r.revenue * fx.to_study / 1e6 AS millions, r.row_id, e.scope1, e.scope2, e.scope3,
        coalesce(s.fields, []) AS faulty
    FROM inputs.profiles AS p
    JOIN inputs.fx_rates AS fx ON fx.currency = p.currency
    JOIN inputs.latest_emissions AS e ON e.issuer_id = p.issuer_id
    JOIN income AS r ON r.issuer_id = p.issuer_id
    LEFT JOIN spoiled AS s ON s.issuer_id = p.issuer_id
    ANTI JOIN inputs.financial_faults AS f
        ON f.issuer_id = p.issuer_id AND f.date = r.period_end AND f.field = 'revenue' AND f.severity = 'exclude'
    WHERE p.counts_as_peer
)
SELECT
    issuer_id, sector, row_id,
    scope1 / millions AS scope1,
    CASE WHEN NOT list_contains(faulty, 'scope2') THEN scope2 / millions END AS scope2,
    CASE WHEN NOT list_contains(faulty, 'scope3') THEN scope3 / millions END AS scope3
FROM usable
WHERE sector IS NOT NULL AND millions > 0 AND NOT list_has_any(faulty, ['scope1', 'period_end'])
ORDER BY issuer_id
