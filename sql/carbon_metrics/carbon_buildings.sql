-- A real estate company's loan stays a business loan where none of its buildings has known emissions.
WITH parts AS (
    SELECT
        portfolio, position_id, h.issuer_id, h.exposure, h.kind, emissions, emissions_quality,
        h.exposure * loan_share AS balance,
        least(balance / coalesce(origination_value, property_value), share) AS attribution
    FROM inputs.pledged_properties
    JOIN inputs.holdings AS h USING (portfolio, position_id)
    JOIN inputs.profiles AS p ON p.issuer_id = h.issuer_id
    WHERE h.exposure > 0 AND asset_class = 'loan' AND (h.kind = 'household' OR (h.kind = 'corporate' AND p.nace LIKE 'L%'))
)
SELECT
    portfolio, position_id, issuer_id, exposure,
    CASE kind WHEN 'household' THEN 'mortgage' ELSE 'commercial_property' END AS issuer_kind,
    least(coalesce(fsum(balance) FILTER (emissions IS NOT NULL), 0), exposure) AS covered_exposure,
    least(coalesce(fsum(balance) FILTER (emissions_quality = 2), 0), exposure) AS reported_exposure,
    fsum(attribution * emissions) AS financed_emissions,
    fsum(attribution * emissions * (emissions_quality > 2)::INTEGER) AS estimated_emissions,
    least(
        greatest(fsum(balance * emissions_quality) / nullif(covered_exposure, 0), min(emissions_quality)),
        max(emissions_quality)
    ) AS quality
FROM parts
GROUP BY portfolio, position_id, issuer_id, exposure, kind
HAVING kind = 'household' OR covered_exposure > 0
