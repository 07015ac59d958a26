SELECT
    portfolio, position_id, property_id, h.issuer_id, emissions_quality AS quality,
    CASE h.kind WHEN 'household' THEN 'mortgage' ELSE 'commercial_property' END AS issuer_kind,
    h.exposure * loan_share AS exposure,
    least(h.exposure * loan_share / coalesce(origination_value, property_value), share) AS attribution,
    attribution * emissions AS financed_emissions
FROM inputs.pledged_properties
JOIN inputs.holdings AS h USING (portfolio, position_id)
JOIN inputs.profiles AS p ON p.issuer_id = h.issuer_id
WHERE h.exposure > 0 AND asset_class = 'loan' AND (h.kind = 'household' OR (h.kind = 'corporate' AND p.nace LIKE 'L%'))
-- A real estate company's loan stays a business loan where none of its buildings has known emissions.
QUALIFY h.kind = 'household' OR count(emissions) OVER (PARTITION BY portfolio, position_id) > 0
