SELECT
    *,
    damage - lag(damage) OVER (PARTITION BY lower(building) ORDER BY flood_depth_m, damage DESC) AS damage_step,
    count(*) OVER (PARTITION BY lower(building)) AS depths
FROM inputs.damage_curves
