WITH gross AS (
    SELECT portfolio, coalesce(b.issuer_kind, h.kind) AS issuer_kind, fsum(abs(h.exposure)) AS exposure
    FROM inputs.holdings AS h
    LEFT JOIN results.carbon_buildings AS b USING (portfolio, position_id)
    GROUP BY ALL
),
sums AS (
    SELECT
        portfolio, scope, issuer_kind,
        fsum(exposure) AS covered,
        fsum(exposure) FILTER (NOT is_estimated) AS reported,
        coalesce(fsum(financed_emissions) FILTER (NOT is_estimated), 0) AS reported_emissions,
        coalesce(fsum(financed_emissions) FILTER (is_estimated), 0) AS estimated_emissions,
        least(greatest(fsum(exposure * quality) / covered, min(quality)), max(quality)) AS quality_score
    FROM results.carbon_attribution
    GROUP BY portfolio, scope, issuer_kind
    UNION ALL
    SELECT
        portfolio, '1', issuer_kind, fsum(covered_exposure) AS covered, fsum(reported_exposure),
        fsum(financed_emissions - estimated_emissions), fsum(estimated_emissions),
        least(greatest(fsum(covered_exposure * quality) / covered, min(quality)), max(quality))
    FROM results.carbon_buildings
    WHERE covered_exposure > 0
    GROUP BY portfolio, issuer_kind
)
SELECT
    *,
    least(coalesce(covered, 0), exposure) AS covered_exposure,
    least(coalesce(reported, 0), exposure) AS reported_exposure
FROM gross
CROSS JOIN unnest(['1', '2', '3']) AS scopes(scope)
LEFT JOIN sums USING (portfolio, scope, issuer_kind)
