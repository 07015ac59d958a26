-- Where periods have no stated length, their spacing gives it. A yearly series gives its last row. A quarterly,
-- monthly, weekly or daily one gives its last twelve months.
WITH reported AS (
    SELECT
        * EXCLUDE (period_start),
        period_end - lag(period_end) OVER (PARTITION BY issuer_id ORDER BY period_end) AS gap_days
    FROM inputs.emissions
    WHERE scope1 IS NOT NULL AND issuer_id NOT IN (SELECT issuer_id FROM twelve_months)
),
-- The last row that follows a year's gap is a year's figure. The series may have turned monthly since.
last_yearly AS (
    SELECT issuer_id, max(period_end) AS yearly_end, arg_max(scope1, period_end) AS yearly_scope1
    FROM reported
    WHERE gap_days >= 270
    GROUP BY issuer_id
),
series AS (
    SELECT
        issuer_id,
        yearly_end,
        max(period_end) AS last_end,
        count(*) AS all_rows,
        count(*) FILTER (period_end > yearly_end) AS rows_since,
        list_median(max_by(gap_days, period_end, 5)) AS usual_gap,
        list_median(max_by(gap_days, period_end, 5) FILTER (period_end > yearly_end)) AS gap_since,
        CASE
            -- One early row is a changed fiscal year, unless it is much smaller than a year's figure.
            WHEN rows_since = 1 AND arg_max(scope1, period_end) >= yearly_scope1 * sqrt(gap_since / 365) THEN 365
            -- One year, dated in two ways.
            WHEN all_rows = 2 AND usual_gap < 15 THEN 365
            ELSE coalesce(gap_since, usual_gap)
        END AS spacing
    FROM reported
    LEFT JOIN last_yearly USING (issuer_id)
    GROUP BY issuer_id, yearly_end, yearly_scope1
),
-- Two yearly files, one by fiscal and one by calendar year, interleave like the halves of a year.
interleaved AS (
    SELECT issuer_id
    FROM (
        SELECT
            issuer_id,
            period_end - lag(period_end) OVER (
                PARTITION BY issuer_id, origin('scope1', source_file, source_line, other_sources).file
                ORDER BY period_end
            ) AS gap_in_file
        FROM reported
        JOIN series USING (issuer_id)
        WHERE spacing < 270 AND rows_since = 0
    )
    GROUP BY issuer_id
    HAVING min(gap_in_file) >= 270
),
years AS (
    SELECT
        issuer_id,
        last_end,
        all_rows,
        CASE
            WHEN interleaved.issuer_id IS NOT NULL THEN 1
            WHEN spacing < 4 THEN 365 WHEN spacing < 15 THEN 52 WHEN spacing < 60 THEN 12
            WHEN spacing < 135 THEN 4 WHEN spacing < 270 THEN 2 ELSE 1
        END AS periods_a_year,
        -- Half a period short of a year, so that shifting period ends neither add nor lose a row.
        greatest(
            last_end - CASE WHEN periods_a_year = 1 THEN 1 ELSE ceil(365 - 182.5 / periods_a_year)::INTEGER END,
            CASE WHEN rows_since > 0 THEN yearly_end END
        ) AS period_start
    FROM series
    LEFT JOIN interleaved USING (issuer_id)
),
sums AS (
    SELECT
        issuer_id, period_start, last_end, periods_a_year, all_rows,
        count(*) AS periods,
        greatest(periods_a_year / count(*), 1) AS to_year,
        sum(scope1) AS sum1,
        CASE WHEN count(scope2) = count(*) THEN sum(scope2) END AS sum2,
        CASE WHEN count(scope3) = count(*) THEN sum(scope3) END AS sum3,
        list(row_id) AS cited
    FROM years
    JOIN reported USING (issuer_id)
    WHERE period_end > period_start
    GROUP BY issuer_id, period_start, last_end, periods_a_year, all_rows
)
SELECT
    issuer_id, period_start, last_end AS period_end, periods, periods_a_year, all_rows, cited,
    sum1 * to_year AS scope1, sum2 * to_year AS scope2, sum3 * to_year AS scope3
FROM sums
UNION ALL BY NAME
FROM stated_emissions
ORDER BY issuer_id
