-- The row of `hazards` that decides for each pledge: its property's own, else the longest prefix of its postcode.
WITH prefixes AS (
    SELECT *, left(postcode, characters) AS prefix
    FROM (SELECT DISTINCT country, postcode FROM inputs.pledged_properties),
        (SELECT DISTINCT length(postcode) AS characters FROM inputs.hazards WHERE property_id IS NULL)
    WHERE characters <= length(postcode)
),
by_place AS (
    SELECT scenario, hazard, p.country, p.postcode, h.row_id AS hazard_row_id
    FROM prefixes AS p
    JOIN inputs.hazards AS h ON h.postcode = prefix AND h.property_id IS NULL
    WHERE h.country IS NULL OR h.country = p.country
    QUALIFY row_number() OVER (
        PARTITION BY scenario, hazard, p.country, p.postcode ORDER BY characters DESC, h.country NULLS LAST
    ) = 1
),
by_property AS (
    SELECT scenario, hazard, property_id, min(row_id) AS hazard_row_id
    FROM inputs.hazards WHERE property_id IS NOT NULL GROUP BY ALL
)
SELECT portfolio, position_id, property_id, issuer_id, insured, property_type, building, hazard_row_id
FROM (
    SELECT p.*, scenario, hazard, hazard_row_id
    FROM inputs.pledged_properties AS p
    JOIN by_place AS h ON h.postcode = p.postcode AND h.country IS NOT DISTINCT FROM p.country
)
ANTI JOIN by_property USING (scenario, hazard, property_id)
UNION ALL
SELECT portfolio, position_id, property_id, issuer_id, insured, property_type, building, hazard_row_id
FROM inputs.pledged_properties
JOIN by_property USING (property_id)
