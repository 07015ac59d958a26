-- `flooded` has the damage of each depth to each kind of building.
SELECT
    scenario, hazard, portfolio, position_id, r.property_id, issuer_id, h.flood_depth_m, r.hazard_row_id,
    coalesce(h.damage, f.damage) AS damage,
    coalesce(h.damage, f.damage) * (1 - coalesce(insured, 0)) AS uninsured_damage
FROM reached AS r
JOIN inputs.hazards AS h ON h.row_id = r.hazard_row_id
LEFT JOIN flooded AS f
    ON f.hazard_row_id = r.hazard_row_id AND f.property_type::VARCHAR = r.property_type
        AND f.given_building::VARCHAR IS NOT DISTINCT FROM r.building
