-- Mean PDs over the issuers for which an impact leads; or over those with a short history, for which none does.
WITH weights AS (
    -- A position in stage 3 has defaulted already, so it has no PD to average.
    SELECT
        portfolio, issuer_id, fsum(abs(exposure_at_default)) AS exposure,
        fsum(abs(exposure_at_default)) FILTER (stage IS DISTINCT FROM 3) AS weight
    FROM inputs.holdings
    GROUP BY ALL
    UNION ALL
    SELECT DISTINCT $all_issuers, issuer_id, 1, 1 FROM results.exceedance_impacts WHERE NOT $has_positions
),
totals AS (
    SELECT portfolio, fsum(exposure ORDER BY issuer_id) AS total FROM weights GROUP BY portfolio
),
sums AS (
    SELECT
        portfolio, impact, horizon_years,
        count(*) AS n_issuers,
        fsum(w.weight ORDER BY issuer_id) AS covered,
        fsum(w.weight * pd ORDER BY issuer_id) AS weighted_pd,
        fsum(w.weight * base_pd ORDER BY issuer_id) AS weighted_base_pd
    FROM results.exceedance_pd
    JOIN results.exceedance_impacts USING (issuer_id, impact)
    JOIN results.exceedance_issuers USING (issuer_id)
    JOIN weights AS w USING (issuer_id)
    WHERE CASE WHEN $short_histories THEN short_history ELSE leads END AND w.weight > 0
    GROUP BY ALL
)
SELECT
    portfolio, impact, horizon_years, n_issuers,
    least(weighted_pd / covered, 1) AS pd,
    least(weighted_base_pd / covered, 1) AS base_pd,
    CASE WHEN $has_positions THEN least(covered / total, 1) END AS covered_share
FROM sums
JOIN totals USING (portfolio)
