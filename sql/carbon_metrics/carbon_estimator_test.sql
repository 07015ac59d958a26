-- A report or an estimate of zero has no factor to the other, but counts in the totals.
WITH estimates AS (
    SELECT 'peers' AS source, scope, basis, emissions, by_peers AS estimate FROM inputs.emission_peers
    UNION ALL
    SELECT 'factors', scope, basis, emissions, by_factor FROM inputs.emission_peers
)
SELECT
    source, scope, basis,
    count(*) AS reporters,
    count(estimate) AS tested,
    exp(median(CASE WHEN estimate > 0 AND emissions > 0 THEN abs(ln(estimate / emissions)) END)) AS median_factor,
    fsum(estimate) / nullif(fsum(emissions) FILTER (estimate IS NOT NULL), 0) AS total_ratio
FROM estimates
GROUP BY source, scope, basis
HAVING tested > 0
