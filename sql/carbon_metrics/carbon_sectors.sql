-- `sector_rows` lists the rows, and `members` the issuers' codes, in both revisions, that each holds.
WITH by_code AS MATERIALIZED (
    SELECT
        portfolio, concat(nace, ' ', nace_2_1) AS code,
        count(stage) AS staged,
        fsum(exposure) AS total,
        fsum(exposure) FILTER (stage = 2) AS stage_2,
        fsum(exposure) FILTER (stage = 3) AS stage_3,
        fsum(exposure) FILTER (life_band = 'up to 5') AS up_to_5,
        fsum(exposure) FILTER (life_band = '5 to 10') AS up_to_10,
        fsum(exposure) FILTER (life_band = '10 to 20') AS up_to_20,
        fsum(exposure) FILTER (life_band = 'over 20') AS over_20,
        fsum(exposure) FILTER (life_years IS NULL) AS undated,
        fsum(exposure) FILTER (life_years IS NOT NULL) AS dated,
        fsum(exposure * life_years) AS weighted_life,
        fsum(scope_1_emissions) AS scope_1, fsum(scope_2_emissions) AS scope_2, fsum(scope_3_emissions) AS scope_3,
        fsum(estimated_emissions) AS estimated,
        fsum(reported_exposure) AS reported,
        fsum(covered_exposure) AS covered_1,
        fsum(exposure) FILTER (scope_2_emissions IS NOT NULL) AS covered_2,
        fsum(exposure) FILTER (scope_3_emissions IS NOT NULL) AS covered_3,
        fsum(covered_exposure * quality) AS weighted_quality
    FROM financed_positions AS f
    JOIN inputs.profiles USING (issuer_id)
    WHERE f.kind NOT IN ('sovereign', 'household')
    GROUP BY ALL
),
by_row AS (
    SELECT portfolio, nace, fsum(COLUMNS(* EXCLUDE (portfolio, nace, code, staged)))
    FROM by_code JOIN members USING (code)
    GROUP BY portfolio, nace
),
portfolios AS (
    SELECT portfolio, sum(staged) > 0 AS has_stages FROM by_code GROUP BY portfolio
)
SELECT
    portfolio, nace, "row_number", name,
    coalesce(total, 0) AS exposure,
    CASE WHEN has_stages THEN coalesce(stage_2, 0) END AS stage_2_exposure,
    CASE WHEN has_stages THEN coalesce(stage_3, 0) END AS stage_3_exposure,
    list_sum([scope_1, scope_2, scope_3]) AS financed_emissions,
    scope_3 AS scope_3_emissions,
    estimated AS estimated_emissions,
    coalesce(up_to_5, 0) AS exposure_up_to_5_years,
    coalesce(up_to_10, 0) AS exposure_5_to_10_years,
    coalesce(up_to_20, 0) AS exposure_10_to_20_years,
    coalesce(over_20, 0) AS exposure_over_20_years,
    coalesce(undated, 0) AS exposure_without_maturity,
    weighted_life / dated AS mean_life_years,
    weighted_quality / covered_1 AS quality_score,
    -- Rounding may take a part a hair above its whole.
    least(coalesce(reported, 0), total) / total AS reported_share,
    least(coalesce(covered_1, 0), total) / total AS scope_1_covered_share,
    least(coalesce(covered_2, 0), total) / total AS scope_2_covered_share,
    least(coalesce(covered_3, 0), total) / total AS scope_3_covered_share
FROM portfolios
CROSS JOIN sector_rows
LEFT JOIN by_row USING (portfolio, nace)
