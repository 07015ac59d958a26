-- The row of `hazards` that decides for each property: its own, else the longest prefix of its postcode.
WITH buildings AS (
    SELECT DISTINCT property_id, country, postcode, property_type, building FROM inputs.pledged_properties
),
prefixes AS (
    SELECT *, left(postcode, characters) AS prefix
    FROM buildings, (SELECT DISTINCT length(postcode) AS characters FROM inputs.hazards WHERE property_id IS NULL)
    WHERE characters <= length(postcode)
),
matches AS (
    SELECT b.property_id, property_type, building, h.row_id, 1000 AS closeness
    FROM buildings AS b
    JOIN inputs.hazards AS h USING (property_id)
    UNION ALL
    SELECT b.property_id, property_type, building, h.row_id, 2 * characters + (h.country IS NOT NULL)::INTEGER
    FROM prefixes AS b
    JOIN inputs.hazards AS h ON h.postcode = prefix AND h.property_id IS NULL
    WHERE h.country IS NULL OR h.country = b.country
)
SELECT
    scenario, hazard, m.property_id, property_type, building, flood_depth_m, damage, source_file, source_line,
    row_id AS hazard_row_id
FROM matches AS m
JOIN inputs.hazards USING (row_id)
QUALIFY row_number() OVER (PARTITION BY scenario, hazard, m.property_id ORDER BY closeness DESC, row_id) = 1
ORDER BY scenario, hazard, m.property_id
