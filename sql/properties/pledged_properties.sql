-- One `property_id` is one building, whose rows may each give some of its facts.
WITH buildings AS (
    SELECT
        property_id, count(*) AS loans, fsum(weight) AS all_weight, max(value) AS property_value,
        coalesce(min(property_type), CASE WHEN bool_or(kind = 'household') THEN 'residential' ELSE 'commercial' END)
            AS property_type,
        coalesce(min(country), min(borrower_country)) AS country,
        min(postcode) AS postcode, min(epc) AS epc, min(building) AS building, min(insured) AS insured,
        max(energy_kwh_m2) AS energy_kwh_m2, min(floor_area_m2) AS floor_area_m2, min(emissions) AS stated_emissions,
        max(origination_value) AS origination_value
    FROM pledges
    WHERE issuer_id IS NOT NULL
    GROUP BY property_id
),
factors AS (
    SELECT b.*, f.kg_per_m2, f.energy_kwh_m2 AS typical_kwh_m2, f.epc IS NOT NULL AS is_by_label, f.row_id AS factor_row_id
    FROM (SELECT DISTINCT property_type, country, epc FROM buildings) AS b
    JOIN inputs.building_factors AS f
        ON (f.epc IS NULL OR f.epc = b.epc) AND (f.country IS NULL OR f.country = b.country)
            AND (f.property_type IS NULL OR f.property_type = b.property_type)
    QUALIFY row_number() OVER (
        PARTITION BY b.property_type, b.country, b.epc ORDER BY f.epc IS NULL, f.country IS NULL, f.property_type IS NULL
    ) = 1
)
SELECT
    p.portfolio, p.position_id, p.issuer_id, p.row_id, b.*, typical_kwh_m2, factor_row_id,
    CASE WHEN all_weight > 0 THEN weight / all_weight ELSE 1 / loans END AS share,
    share * property_value AS value,
    coalesce(share * property_value / nullif(fsum(share * property_value) OVER loan, 0), 1 / count(*) OVER loan)
        AS loan_share,
    coalesce(stated_emissions, b.floor_area_m2 * kg_per_m2 / 1000) AS emissions,
    CASE
        WHEN stated_emissions IS NOT NULL THEN 2
        WHEN b.floor_area_m2 IS NOT NULL THEN CASE WHEN is_by_label THEN 3 WHEN NOT is_by_label THEN 4 END
    END AS emissions_quality
FROM (SELECT portfolio, position_id, property_id, issuer_id, row_id, weight FROM pledges WHERE issuer_id NOT NULL) AS p
JOIN buildings AS b USING (property_id)
LEFT JOIN factors AS f
    ON f.property_type = b.property_type AND f.country IS NOT DISTINCT FROM b.country AND f.epc IS NOT DISTINCT FROM b.epc
WINDOW loan AS (PARTITION BY p.portfolio, p.position_id)
ORDER BY p.portfolio, p.position_id, property_id
