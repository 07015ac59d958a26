-- What each issuer's shock is made of in each scenario. `assigned` has its region, demand series and pass-through.
WITH tonnes AS (
    SELECT
        issuer_id, fsum(emissions ORDER BY scope) AS emissions, bool_or(scope = '2') AS has_scope2,
        CASE
            WHEN bool_and(is_estimated) THEN 'estimated'
            WHEN bool_or(is_estimated) THEN 'partly estimated'
            ELSE 'reported'
        END AS emissions_source
    FROM inputs.estimated_emissions
    WHERE scope IN ('1', '2') AND emissions IS NOT NULL
    GROUP BY issuer_id
    HAVING bool_or(scope = '1')
),
gaps AS (
    FROM results.repricing_gaps QUALIFY count(cost_per_tonne) OVER (PARTITION BY scenario) > 0
)
SELECT
    issuer_id, scenario, region, repricing_year, emissions, emissions_source, coalesce(has_scope2, false) AS has_scope2,
    cost_per_tonne, pass_through, demand_series, caveat, assets, default_point, rate, pd, anchored_vol, share_vol,
    CASE WHEN demand_series IS NULL THEN 0 ELSE demand.lost_demand END AS lost_demand,
    CASE
        WHEN assets IS NULL THEN coalesce(sheets.left_out, 'no_assets')
        WHEN emissions IS NULL THEN 'no_emissions'
        WHEN cost_per_tonne IS NULL THEN 'no_carbon_price'
        WHEN demand_series IS NOT NULL AND demand.lost_demand IS NULL THEN 'no_demand_series'
    END AS left_out
FROM (SELECT issuer_id, region::VARCHAR AS region, demand_series::VARCHAR AS demand_series, pass_through FROM assigned)
JOIN gaps USING (region)
LEFT JOIN results.repricing_demand AS demand USING (scenario, region, demand_series)
LEFT JOIN results.stress_assets AS sheets USING (issuer_id)
LEFT JOIN tonnes USING (issuer_id)
ORDER BY issuer_id, scenario
