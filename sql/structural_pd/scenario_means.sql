-- The thesis's Table 5.2. A channel covers the same issuers in every scenario, so the means are of like with like.
SELECT
    portfolio, group_kind, group_name, channel, horizon_years,
    count(*) AS scenarios,
    min(covered_issuers) AS covered_issuers,
    least(min(pd_mean), 1) AS pd,
    least(greatest(min(pd_mean) + favg(shift_mean), 0), 1) AS climate_pd,
    favg(shift_mean) AS shift,
    favg(shift_mean) / nullif(min(pd_mean), 0) AS relative_shift
FROM summary
WHERE shift_mean IS NOT NULL
GROUP BY ALL
