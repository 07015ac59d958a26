-- The rows of `pledges` whose loan is known, each with the facts of its whole building and the loan's part of it.
SELECT
    row_index,
    coalesce(b.value, p.value) AS property_value,
    CASE WHEN loans IS NULL THEN 1 WHEN all_exposure > 0 THEN abs(exposure_at_default) / all_exposure ELSE 1 / loans END
        AS share,
    share * property_value AS value,
    coalesce(
        b.property_type, p.property_type, CASE WHEN is_home OR kind = 'household' THEN 'residential' ELSE 'commercial' END
    ) AS property_type,
    coalesce(b.country, p.country, b.borrower_country, p.borrower_country) AS country,
    coalesce(b.postcode, p.postcode) AS postcode,
    coalesce(b.epc, p.epc) AS epc,
    coalesce(b.building, p.building) AS building,
    coalesce(b.insured, p.insured) AS insured,
    coalesce(b.energy_kwh_m2, p.energy_kwh_m2) AS energy_kwh_m2,
    coalesce(b.floor_area_m2, p.floor_area_m2) AS floor_area_m2,
    coalesce(b.emissions, p.emissions) AS emissions,
    coalesce(b.origination_value, p.origination_value) AS origination_value
FROM pledges AS p
LEFT JOIN shared_buildings AS b USING (property_id)
WHERE issuer_id IS NOT NULL
