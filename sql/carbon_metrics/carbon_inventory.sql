WITH gross AS (
    SELECT portfolio, issuer_kind, fsum(abs(exposure)) AS exposure
    FROM (
        SELECT portfolio, kind AS issuer_kind, exposure
        FROM inputs.holdings ANTI JOIN results.carbon_buildings USING (portfolio, position_id)
        UNION ALL
        SELECT portfolio, issuer_kind, exposure FROM results.carbon_buildings
    )
    GROUP BY ALL
),
attributed AS (
    SELECT portfolio, scope, issuer_kind, exposure, financed_emissions, quality, is_estimated
    FROM results.carbon_attribution
    UNION ALL
    SELECT portfolio, '1', issuer_kind, exposure, financed_emissions, quality, quality > 2
    FROM results.carbon_buildings
    WHERE quality IS NOT NULL
),
sums AS (
    SELECT
        portfolio, scope, issuer_kind,
        fsum(exposure) AS covered,
        fsum(exposure) FILTER (NOT is_estimated) AS reported,
        coalesce(fsum(financed_emissions) FILTER (NOT is_estimated), 0) AS reported_emissions,
        coalesce(fsum(financed_emissions) FILTER (is_estimated), 0) AS estimated_emissions,
        least(greatest(fsum(exposure * quality) / covered, min(quality)), max(quality)) AS quality_score
    FROM attributed
    GROUP BY portfolio, scope, issuer_kind
)
SELECT
    *,
    least(coalesce(covered, 0), exposure) AS covered_exposure,
    least(coalesce(reported, 0), exposure) AS reported_exposure
FROM gross
CROSS JOIN unnest(['1', '2', '3']) AS scopes(scope)
LEFT JOIN sums USING (portfolio, scope, issuer_kind)
