-- The issuers by how much exceedances add to their PD near five years, with short histories after the others.
WITH added AS (
    SELECT
        issuer_id,
        max(pd - base_pd) FILTER (impact = 'carbon_cost') AS by_carbon_cost,
        max(pd - base_pd) FILTER (impact = 'power') AS by_power
    FROM results.exceedance_pd
    WHERE horizon_years = (
        SELECT first(horizon_years ORDER BY abs(horizon_years - 5), horizon_years) FROM results.exceedance_pd
    )
    GROUP BY issuer_id
)
SELECT issuer_id
FROM added
JOIN results.exceedance_issuers USING (issuer_id)
ORDER BY by_power = 0, short_history, by_carbon_cost DESC NULLS LAST, by_power DESC, issuer_id
