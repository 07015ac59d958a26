-- Each long position with its band of life and the tonnes that it finances. `carbon_sectors` and `pillar3` add these up.
WITH per_unit AS (
    SELECT
        portfolio, issuer_id,
        min(financed_emissions / exposure) FILTER (scope = '1') AS scope_1,
        min(financed_emissions / exposure) FILTER (scope = '2') AS scope_2,
        min(financed_emissions / exposure) FILTER (scope = '3') AS scope_3,
        fsum(financed_emissions / exposure * is_estimated::INTEGER ORDER BY scope) AS estimated,
        min(quality) FILTER (scope = '1') AS quality
    FROM results.carbon_attribution
    GROUP BY portfolio, issuer_id
),
on_buildings AS (
    SELECT
        portfolio, position_id,
        fsum(financed_emissions) AS financed_emissions,
        fsum(financed_emissions * (quality > 2)::INTEGER) AS estimated_emissions,
        fsum(exposure) FILTER (quality IS NOT NULL) AS covered_exposure,
        fsum(exposure * (quality <= 2)::INTEGER) AS reported_exposure,
        fsum(exposure * quality) / nullif(covered_exposure, 0) AS quality
    FROM results.carbon_buildings
    GROUP BY portfolio, position_id
)
SELECT
    portfolio, position_id, h.issuer_id, h.kind, h.asset_class, h.country, h.exposure, h.stage, h.provision, h.life_years,
    CASE
        WHEN life_years <= 5 THEN 'up to 5' WHEN life_years <= 10 THEN '5 to 10' WHEN life_years <= 20 THEN '10 to 20'
        ELSE 'over 20'
    END AS life_band,
    coalesce(b.financed_emissions, h.exposure * u.scope_1) AS scope_1_emissions,
    h.exposure * u.scope_2 AS scope_2_emissions,
    h.exposure * u.scope_3 AS scope_3_emissions,
    coalesce(b.estimated_emissions, h.exposure * u.estimated) AS estimated_emissions,
    coalesce(b.covered_exposure, CASE WHEN u.scope_1 IS NOT NULL THEN h.exposure END) AS covered_exposure,
    coalesce(b.reported_exposure, h.exposure * (u.quality <= 2)::INTEGER) AS reported_exposure,
    coalesce(b.quality, u.quality) AS quality
FROM inputs.holdings AS h
LEFT JOIN on_buildings AS b USING (portfolio, position_id)
LEFT JOIN per_unit AS u ON u.portfolio = h.portfolio AND u.issuer_id = CASE WHEN b.position_id IS NULL THEN h.issuer_id END
WHERE h.exposure > 0
