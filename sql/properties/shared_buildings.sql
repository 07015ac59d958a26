-- One `property_id` is one building, whose rows may each give some of its facts.
SELECT
    property_id, count(*) AS loans, fsum(abs(exposure_at_default)) AS all_exposure, max(value) AS value,
    bool_or(kind = 'household') AS is_home, min(property_type) AS property_type, min(country) AS country,
    min(borrower_country) AS borrower_country, min(postcode) AS postcode, min(epc) AS epc, min(building) AS building,
    min(insured) AS insured, max(energy_kwh_m2) AS energy_kwh_m2, min(floor_area_m2) AS floor_area_m2,
    min(emissions) AS emissions, max(origination_value) AS origination_value
FROM repeated
WHERE issuer_id IS NOT NULL
GROUP BY property_id
