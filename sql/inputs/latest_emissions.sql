-- A yearly series gives its last row. A quarterly, monthly, weekly or daily one gives its last twelve months.
WITH reported AS (
    SELECT *, period_end - lag(period_end) OVER (PARTITION BY issuer_id ORDER BY period_end) AS gap_days
    FROM inputs.emissions
    WHERE scope1 IS NOT NULL
),
series AS (
    -- The recent spacing decides, so that a series which turned from yearly to monthly counts as monthly.
    SELECT issuer_id, max(period_end) AS last_end, list_median(max_by(gap_days, period_end, 5)) AS gap_days
    FROM reported
    GROUP BY issuer_id
),
years AS (
    SELECT
        issuer_id,
        last_end,
        CASE
            WHEN gap_days < 4 THEN 365 WHEN gap_days < 15 THEN 52 WHEN gap_days < 60 THEN 12
            WHEN gap_days < 135 THEN 4 WHEN gap_days < 270 THEN 2 ELSE 1
        END AS periods_a_year,
        -- Half a period short of a year, so that shifting period ends neither add nor lose a row.
        last_end - CASE WHEN periods_a_year = 1 THEN 1 ELSE ceil(365 - 182.5 / periods_a_year)::INTEGER END
            AS period_start
    FROM series
),
sums AS (
    SELECT
        issuer_id, period_start, last_end, periods_a_year,
        count(*) AS periods,
        greatest(periods_a_year / count(*), 1) AS to_year,
        sum(scope1) AS sum1,
        CASE WHEN count(scope2) = count(*) THEN sum(scope2) END AS sum2,
        CASE WHEN count(scope3) = count(*) THEN sum(scope3) END AS sum3,
        list(row_id) AS cited
    FROM years
    JOIN reported USING (issuer_id)
    WHERE period_end > period_start
    GROUP BY issuer_id, period_start, last_end, periods_a_year
)
SELECT
    issuer_id, period_start, last_end AS period_end, periods, periods_a_year, cited,
    sum1 * to_year AS scope1, sum2 * to_year AS scope2, sum3 * to_year AS scope3
FROM sums
