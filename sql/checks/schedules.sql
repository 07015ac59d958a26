WITH in_case AS (
    SELECT
        *,
        year - lag(year) OVER (one_case ORDER BY year) - 1 AS years_missing_before,
        round(sum(pd) OVER (one_case ORDER BY year), 9) AS pd_sum,
        min(year) OVER one_case AS first_year,
        count(*) OVER (one_case ORDER BY year) AS years,
        max(weight) OVER one_case AS case_weight,
        case_weight - min(weight) OVER one_case AS weight_spread
    FROM inputs.schedules
    WINDOW one_case AS (PARTITION BY portfolio, position_id, "case")
)
-- What concerns a whole case is shown on its first row alone.
SELECT
    *,
    CASE WHEN year = first_year THEN
        round(sum(coalesce(case_weight, 1)) FILTER (year = first_year) OVER one_position, 9)
    END AS weight_sum,
    CASE WHEN year = first_year THEN first_year - min(year) OVER one_position END AS years_after_other_cases
FROM in_case
WINDOW one_position AS (PARTITION BY portfolio, position_id)
