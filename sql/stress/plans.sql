-- Straight lines between the points, which hold before the first and after the last.
WITH spans AS (
    SELECT
        issuer_id, kind, year AS from_year, greatest(share, 0) AS from_share,
        lead(year) OVER points AS to_year, greatest(lead(share) OVER points, 0) AS to_share,
        row_number() OVER points = 1 AS is_first
    FROM plan_points
    WINDOW points AS (PARTITION BY issuer_id, kind ORDER BY year)
),
years AS (
    SELECT
        *,
        unnest(range(
            if(is_first, $first_year, greatest(from_year, $first_year))::BIGINT, least(to_year, $last_year + 1)::BIGINT
        )) AS year
    FROM spans
),
shares AS (
    SELECT
        issuer_id, year, kind,
        from_share + coalesce((to_share - from_share) * greatest(year - from_year, 0) / (to_year - from_year), 0) AS share
    FROM years
)
SELECT
    issuer_id, year, max(share) FILTER (kind = 'plan') AS planned_share,
    coalesce(max(share) FILTER (kind = 'allowance'), 0) AS allowance_share
FROM shares
GROUP BY issuer_id, year
ORDER BY issuer_id, year
