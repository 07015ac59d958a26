-- The rows of `property_shocks` that the buildings of the issuers in `profiles` take: the series that fits each best.
SELECT issuer_id, property_id, shock.*
FROM (FROM inputs.pledged_properties SEMI JOIN profiles USING (issuer_id)) AS pledged
JOIN inputs.property_shocks AS shock
    ON (shock.epc IS NULL OR shock.epc = pledged.epc)
    AND (shock.country IS NULL OR shock.country = pledged.country)
    AND (shock.property_type IS NULL OR shock.property_type = pledged.property_type)
QUALIFY 1 = rank() OVER (
    PARTITION BY issuer_id, property_id, scenario
    ORDER BY shock.epc IS NULL, shock.country IS NULL, shock.property_type IS NULL
)
