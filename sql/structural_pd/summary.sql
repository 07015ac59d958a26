-- Each portfolio's PDs, their shifts and the expected loss of its debt: whole, by sector and by credit grade.
WITH positions AS (
    -- A position that has matured or defaulted has no default to come, so it counts as not covered.
    SELECT
        h.portfolio, h.issuer_id, abs(h.exposure_at_default) AS amount, c.position_id IS NOT NULL AS is_debt,
        h.exposure_at_default * coalesce(c.lgd, $lgd) AS loss,
        coalesce(c.left_out NOT IN ('matured', 'defaulted'), true) AS is_live
    FROM inputs.holdings AS h
    LEFT JOIN inputs.credit_book AS c USING (portfolio, position_id)
),
held AS (
    SELECT
        portfolio,
        issuer_id,
        fsum(amount) AS exposure,
        fsum(amount) FILTER (is_debt) AS debt,
        coalesce(fsum(amount) FILTER (is_live), 0) AS live_exposure,
        fsum(amount) FILTER (is_debt AND is_live) AS live_debt,
        fsum(loss) FILTER (is_debt AND is_live) AS loss_on_default
    FROM (FROM positions ORDER BY portfolio, issuer_id, amount, loss)
    GROUP BY portfolio, issuer_id
    UNION ALL
    SELECT $all_issuers, issuer_id, NULL, NULL, NULL, NULL, NULL
    FROM inputs.profiles
    WHERE NOT EXISTS (FROM inputs.holdings)
),
members AS (
    SELECT held.*, coalesce(live_exposure, 1) AS weight, unnest([
        ('portfolio', 'All'), ('sector', coalesce(sector, 'No sector')), ('grade', coalesce(grade, 'Not rated'))
    ]::STRUCT(group_kind VARCHAR, group_name VARCHAR)[], recursive := true)
    FROM held
    LEFT JOIN inputs.profiles USING (issuer_id)
    LEFT JOIN inputs.borrowers USING (issuer_id)
),
totals AS (
    SELECT
        portfolio, group_kind, group_name, count(*) AS issuers,
        fsum(exposure) AS exposure, fsum(debt) AS debt_exposure
    FROM members
    GROUP BY ALL
),
-- A figure with climate and the one without rest on the same issuers. The plain case has every calibrated issuer.
pds AS (
    SELECT issuer_id, scenario, channel, horizon_years, pd, climate_pd, spread_only_pd
    FROM results.structural_pd
    WHERE climate_pd IS NOT NULL
    UNION ALL
    SELECT issuer_id, $no_scenario, $no_channel, horizon_years, min(pd), NULL, NULL
    FROM results.structural_pd
    GROUP BY ALL
),
figures AS (
    SELECT
        portfolio, group_kind, group_name, scenario, channel, horizon_years,
        count(*) AS covered_issuers,
        fsum(live_exposure) AS covered,
        fsum(live_debt) AS covered_debt,
        fsum(weight * pd) / nullif(fsum(weight), 0) AS mean_pd,
        fsum(weight * climate_pd) / nullif(fsum(weight), 0) AS mean_climate_pd,
        quantile_cont(climate_pd - pd, [0, 0.05, 0.25, 0.5, 0.75, 0.95, 1]) AS shifts,
        favg(climate_pd - pd) AS shift_mean,
        stddev_samp(climate_pd - pd) AS shift_std,
        quantile_cont(pd, [0, 0.5, 0.75, 0.95, 1]) AS levels,
        favg(pd) AS pd_mean,
        stddev_samp(pd) AS pd_std,
        fsum(weight * (climate_pd - pd)) AS rise,
        fsum(weight * (spread_only_pd - pd)) AS rise_from_spread,
        list_sum(max(weight * greatest(climate_pd - pd, 0), 2))
            / nullif(fsum(weight * greatest(climate_pd - pd, 0)), 0) AS top_two_share,
        fsum(loss_on_default * pd) AS expected_loss,
        fsum(loss_on_default * climate_pd) AS climate_expected_loss
    FROM members
    JOIN pds USING (issuer_id)
    GROUP BY ALL
)
SELECT
    portfolio, group_kind, group_name, scenario, channel, horizon_years,
    issuers, coalesce(covered_issuers, 0) AS covered_issuers,
    exposure, CASE WHEN exposure IS NOT NULL THEN least(coalesce(covered, 0), exposure) END AS covered_exposure,
    CASE WHEN mean_pd > 1 THEN 1 ELSE mean_pd END AS pd,
    CASE WHEN mean_climate_pd > 1 THEN 1 ELSE mean_climate_pd END AS climate_pd,
    shifts[1] AS shift_min, shifts[2] AS shift_p05, shifts[3] AS shift_p25, shifts[4] AS shift_median,
    shifts[5] AS shift_p75, shifts[6] AS shift_p95, shifts[7] AS shift_max,
    debt_exposure,
    CASE WHEN debt_exposure IS NOT NULL THEN least(coalesce(covered_debt, 0), debt_exposure) END
        AS covered_debt_exposure,
    expected_loss, climate_expected_loss,
    pd_mean, pd_std,
    levels[1] AS pd_min, levels[2] AS pd_median, levels[3] AS pd_p75, levels[4] AS pd_p95, levels[5] AS pd_max,
    shift_mean, shift_std,
    CASE WHEN rise > 0 THEN rise_from_spread / rise END AS spread_share,
    top_two_share
FROM totals
CROSS JOIN (SELECT DISTINCT scenario, channel, horizon_years FROM pds)
LEFT JOIN figures USING (portfolio, group_kind, group_name, scenario, channel, horizon_years)
