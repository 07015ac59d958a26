-- Mean PDs over the issuers for which an impact leads; or over those with a short history, for which none does.
-- An issuer whose base PD is unknown counts in the mean rise, and not in the mean level.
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
        fsum(w.weight * (pd - base_pd) ORDER BY issuer_id) / covered AS pd_rise,
        fsum(w.weight * base_pd ORDER BY issuer_id) FILTER (base_kind <> 'unknown')
            / fsum(w.weight ORDER BY issuer_id) FILTER (base_kind <> 'unknown') AS mean_base_pd,
        fsum(if(base_kind = 'unknown', w.weight, 0) ORDER BY issuer_id) / covered AS unknown_base_share,
        fsum(if(base_kind = 'risk-neutral', w.weight, 0) ORDER BY issuer_id) / covered AS risk_neutral_share
    FROM results.exceedance_pd
    JOIN results.exceedance_impacts USING (issuer_id, impact)
    JOIN results.exceedance_issuers USING (issuer_id)
    JOIN weights AS w USING (issuer_id)
    WHERE CASE WHEN $short_histories THEN short_history ELSE leads END AND w.weight > 0
    GROUP BY ALL
)
SELECT
    portfolio, impact, horizon_years, n_issuers, pd_rise, unknown_base_share, risk_neutral_share,
    least(coalesce(mean_base_pd, 0) + pd_rise, 1) AS pd,
    CASE WHEN mean_base_pd > 1 THEN 1 ELSE mean_base_pd END AS base_pd,
    CASE WHEN $has_positions THEN least(covered / total, 1) END AS covered_share
FROM sums
JOIN totals USING (portfolio)
