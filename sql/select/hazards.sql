SELECT
    * REPLACE (coalesce(hazard, 'water') AS hazard),
    CASE WHEN coalesce(flood_depth_m, damage) IS NULL THEN 'no value' END AS dropped
FROM given
