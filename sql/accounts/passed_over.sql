-- Of an issuer's periods that end on one day, such as a year and its last quarter, only one can stand. These are the
-- others. The longest up to a year stands, unless it would stick out of twelve months that shorter ones begin.
WITH periods AS (
    SELECT
        place, issuer_id, period_end, coalesce(period_months, 12) AS months, month_number(period_end) AS last_month,
        max(last_month) OVER (PARTITION BY issuer_id) - 12 AS year_start
    FROM candidates
    WHERE dropped IS NULL AND problem IS NULL AND {flow} IS NOT NULL
        AND issuer_id IN (SELECT issuer_id FROM candidates WHERE period_months <> 12)
),
judged AS (
    SELECT
        *,
        bool_or(last_month - months = year_start) OVER (PARTITION BY issuer_id)
            AND last_month > year_start AND last_month - months < year_start AS sticks_out
    FROM periods
)
SELECT place
FROM judged
QUALIFY rank() OVER (PARTITION BY issuer_id, period_end ORDER BY sticks_out, months > 12, months DESC) > 1
