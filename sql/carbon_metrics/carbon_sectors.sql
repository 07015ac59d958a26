-- `sector_rows` lists the rows, and `members` the issuers' codes that each holds. No code at all is written ''.
WITH positions AS (
    FROM inputs.holdings WHERE exposure > 0 AND kind <> 'sovereign'
),
codes AS (
    SELECT issuer_id, coalesce(nace, '') AS code FROM inputs.profiles
),
exposures AS (
    SELECT
        portfolio, nace,
        fsum(exposure) AS total,
        fsum(exposure) FILTER (stage = 2) AS stage_2,
        fsum(exposure) FILTER (stage = 3) AS stage_3,
        fsum(exposure) FILTER (life_years <= 5) AS up_to_5,
        fsum(exposure) FILTER (life_years > 5 AND life_years <= 10) AS up_to_10,
        fsum(exposure) FILTER (life_years > 10 AND life_years <= 20) AS up_to_20,
        fsum(exposure) FILTER (life_years > 20 OR life_years IS NULL) AS over_20,
        fsum(exposure) FILTER (life_years IS NULL) AS undated,
        fsum(exposure * life_years) / fsum(exposure) FILTER (life_years IS NOT NULL) AS mean_life_years
    FROM positions
    JOIN codes USING (issuer_id)
    JOIN members USING (code)
    GROUP BY portfolio, nace
),
tonnes AS (
    SELECT
        portfolio, nace,
        fsum(financed_emissions) AS all_scopes,
        fsum(financed_emissions) FILTER (scope = '3') AS scope_3_emissions,
        coalesce(fsum(financed_emissions) FILTER (is_estimated), 0) AS estimated_emissions,
        fsum(exposure) FILTER (scope = '1' AND NOT is_estimated) AS reported,
        fsum(exposure) FILTER (scope = '1') AS covered_1,
        fsum(exposure) FILTER (scope = '2') AS covered_2,
        fsum(exposure) FILTER (scope = '3') AS covered_3,
        fsum(exposure * quality) FILTER (scope = '1') / covered_1 AS quality_score
    FROM results.carbon_attribution
    JOIN codes USING (issuer_id)
    JOIN members USING (code)
    WHERE issuer_kind <> 'sovereign'
    GROUP BY portfolio, nace
),
portfolios AS (
    SELECT portfolio, count(stage) > 0 AS has_stages FROM positions GROUP BY portfolio
)
SELECT
    portfolio, nace, "row_number", name, mean_life_years, scope_3_emissions, estimated_emissions, quality_score,
    coalesce(total, 0) AS exposure,
    CASE WHEN has_stages THEN coalesce(stage_2, 0) END AS stage_2_exposure,
    CASE WHEN has_stages THEN coalesce(stage_3, 0) END AS stage_3_exposure,
    all_scopes AS financed_emissions,
    coalesce(up_to_5, 0) AS exposure_up_to_5_years,
    coalesce(up_to_10, 0) AS exposure_5_to_10_years,
    coalesce(up_to_20, 0) AS exposure_10_to_20_years,
    coalesce(over_20, 0) AS exposure_over_20_years,
    coalesce(undated, 0) AS exposure_without_maturity,
    -- Rounding may take a part a hair above its whole.
    least(coalesce(reported, 0), total) / total AS reported_share,
    least(coalesce(covered_1, 0), total) / total AS scope_1_covered_share,
    least(coalesce(covered_2, 0), total) / total AS scope_2_covered_share,
    least(coalesce(covered_3, 0), total) / total AS scope_3_covered_share
FROM portfolios
CROSS JOIN sector_rows
LEFT JOIN exposures USING (portfolio, nace)
LEFT JOIN tonnes USING (portfolio, nace)
