-- The emissions of each row of `pledges`: as stated, else by the row of `building_factors` that fits it best.
WITH factors AS (
    SELECT b.*, f.kg_per_m2, f.energy_kwh_m2 AS typical_kwh_m2, f.epc IS NOT NULL AS is_by_label, f.row_id AS factor_row_id
    FROM (SELECT DISTINCT property_type, country, epc FROM pledges) AS b
    JOIN inputs.building_factors AS f
        ON (f.epc IS NULL OR f.epc = b.epc) AND (f.country IS NULL OR f.country = b.country)
            AND (f.property_type IS NULL OR f.property_type = b.property_type)
    QUALIFY row_number() OVER (
        PARTITION BY b.property_type, b.country, b.epc ORDER BY f.epc IS NULL, f.country IS NULL, f.property_type IS NULL
    ) = 1
)
SELECT
    row_index, typical_kwh_m2, factor_row_id,
    coalesce(p.emissions, floor_area_m2 * kg_per_m2 / 1000) AS emissions,
    CASE
        WHEN p.emissions IS NOT NULL THEN 2
        WHEN floor_area_m2 IS NOT NULL THEN CASE WHEN is_by_label THEN 3 WHEN NOT is_by_label THEN 4 END
    END AS emissions_quality
FROM pledges AS p
LEFT JOIN factors AS f
    ON f.property_type = p.property_type AND f.country IS NOT DISTINCT FROM p.country AND f.epc IS NOT DISTINCT FROM p.epc
