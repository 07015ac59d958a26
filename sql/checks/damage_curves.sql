SELECT *, damage - lag(damage) OVER (PARTITION BY lower(building) ORDER BY flood_depth_m, damage DESC) AS damage_step
FROM inputs.damage_curves
