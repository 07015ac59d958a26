-- Of each portfolio, the rows of its latest reporting date, and those of files that give no dates.
WITH files AS (
    SELECT
        source_file,
        portfolio,
        max(max(reporting_date) FILTER (reporting_date <= $as_of)) OVER (PARTITION BY portfolio) AS latest_date,
        count(reporting_date) > 0 AS has_dates
    FROM given
    GROUP BY source_file, portfolio
    -- A tape without dates then joins with nothing, which is far quicker.
    QUALIFY has_dates OR latest_date IS NOT NULL
),
-- A row without an id is a position of its own. It is numbered by its content, so the file's order cannot matter.
unnamed AS (
    SELECT row_index, printf('#%07d', row_number() OVER (
        PARTITION BY portfolio, snapshot ORDER BY content, source_file, source_line, row_index
    )) AS number
    FROM (
        SELECT
            row_index, g.portfolio, g.source_file, source_line, coalesce(reporting_date, latest_date) AS snapshot,
            row(*COLUMNS(g.* EXCLUDE (reporting_date, source_file, source_line, problem, row_index))) AS content
        FROM given AS g
        LEFT JOIN files AS f ON f.source_file = g.source_file AND f.portfolio IS NOT DISTINCT FROM g.portfolio
        WHERE position_id IS NULL
    )
)
SELECT
    row_index, issuer_id,
    coalesce(position_id, number) AS position_id,
    coalesce(problem, CASE WHEN has_dates AND reporting_date IS NULL THEN
        'the row has no `reporting_date`, and the others of its portfolio have.' || chr(10) || 'Fill it in.'
    END) AS problem,
    coalesce(listed_as, issuer_id) AS security_id,
    CASE
        WHEN reporting_date > $as_of THEN 'dated after as_of'
        WHEN reporting_date < latest_date THEN 'of an earlier reporting date'
    END AS dropped
FROM given AS n
LEFT JOIN unnamed USING (row_index)
LEFT JOIN files AS f ON f.source_file = n.source_file AND f.portfolio IS NOT DISTINCT FROM n.portfolio
