SELECT *, coalesce(property_id, postcode) AS place FROM inputs.hazards
