SELECT
    *,
    coalesce(damage IS NOT NULL OR flood_depth_m = 0 OR (flood_depth_m IS NOT NULL AND building IS NOT NULL), false)
        AS has_damage
FROM inputs.sites
