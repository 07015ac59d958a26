-- What each company's shock is made of in each scenario. `assigned` has its demand series and pass-through.
WITH tonnes AS (
    SELECT
        issuer_id,
        max(emissions) FILTER (scope = '1') AS scope1,
        max(emissions) FILTER (scope = '2') AS scope2,
        max(per_assets) FILTER (scope = '1') AS typical_scope1,
        max(per_assets) FILTER (scope = '2') AS typical_scope2,
        CASE
            WHEN bool_and(is_estimated) FILTER (emissions IS NOT NULL) THEN 'estimated'
            WHEN bool_or(is_estimated) FILTER (emissions IS NOT NULL) THEN 'partly estimated'
            ELSE 'reported'
        END AS source
    FROM inputs.estimated_emissions
    WHERE scope IN ('1', '2')
    GROUP BY issuer_id
),
-- Tonnes cannot be set against assets that are not known, so a company without them takes its sector's ratio.
companies AS (
    SELECT
        issuer_id, coalesce(country, '') AS country, coalesce(region, '') AS own_region, pass_through,
        demand_series::VARCHAR AS demand_series, sheets.* EXCLUDE (issuer_id),
        coalesce(assets_source = 'assumed' AND typical_scope1 IS NOT NULL, false) AS is_typical,
        CASE WHEN NOT is_typical THEN scope1 + coalesce(scope2, 0) END AS emissions,
        CASE WHEN is_typical THEN 'estimated' WHEN scope1 IS NOT NULL THEN source END AS emissions_source,
        if(is_typical, typical_scope2, scope2) IS NOT NULL AS has_scope2,
        if(is_typical, typical_scope1, 1e6 * scope1 / assets) AS scope1_per_assets,
        coalesce(if(is_typical, typical_scope2, 1e6 * scope2 / assets), 0 * scope1_per_assets) AS scope2_per_assets
    FROM assigned
    JOIN inputs.profiles USING (issuer_id)
    LEFT JOIN results.stress_assets AS sheets USING (issuer_id)
    LEFT JOIN tonnes USING (issuer_id)
),
gaps AS (
    SELECT * REPLACE (coalesce(country, '') AS country, coalesce(own_region, '') AS own_region)
    FROM results.repricing_regions
    JOIN results.repricing_gaps USING (scenario, region)
    QUALIFY count(cost_per_tonne) OVER (PARTITION BY scenario) > 0
)
SELECT
    companies.* EXCLUDE (left_out), scenario, region, repricing_year, cost_per_tonne, caveat,
    CASE WHEN demand_series IS NULL THEN 0 ELSE demand.lost_demand END AS lost_demand,
    CASE
        WHEN assets IS NULL AND NOT is_typical THEN coalesce(companies.left_out, 'no_assets')
        WHEN scope1_per_assets IS NULL THEN 'no_emissions'
        WHEN cost_per_tonne IS NULL THEN 'no_carbon_price'
        WHEN demand_series IS NOT NULL AND demand.lost_demand IS NULL THEN 'no_demand_series'
    END AS left_out
FROM companies
JOIN gaps USING (country, own_region)
LEFT JOIN results.repricing_demand AS demand USING (scenario, region, demand_series)
ORDER BY issuer_id, scenario
