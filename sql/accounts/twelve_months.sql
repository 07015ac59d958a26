-- For each issuer that states the lengths of its periods: the rows that make up its latest twelve months, each with
-- its weight. `year_row` is the row at which they end. A row that states no length is a year.
WITH RECURSIVE periods AS MATERIALIZED (
    SELECT
        issuer_id, row_id, period_end, coalesce(period_months, 12) AS months,
        month_number(period_end) AS last_month, last_month - months AS start_month,
        max(last_month) OVER (PARTITION BY issuer_id) AS final_month
    FROM {table}
    WHERE {flow} IS NOT NULL
    -- Days and weeks are left to the rule for rows of unknown length.
    QUALIFY min(period_months) OVER (PARTITION BY issuer_id) >= 1
),
-- Walk back from a period's end, adding periods, until a year is reached. If that overshoots, walk forward, taking
-- periods off: last year, plus this year so far, less the same part of last year.
walks AS (
    SELECT
        issuer_id, row_id AS year_row, period_end AS year_end, last_month - 12 AS goal, start_month AS reached,
        [row_id] AS added, []::BIGINT[] AS taken_off
    FROM periods
    WHERE last_month > final_month - 12
    UNION ALL
    SELECT
        w.issuer_id, year_row, year_end, goal,
        CASE WHEN reached > goal THEN start_month ELSE last_month END,
        CASE WHEN reached > goal THEN list_append(added, row_id) ELSE added END,
        CASE WHEN reached > goal THEN taken_off ELSE list_append(taken_off, row_id) END
    FROM walks AS w
    JOIN periods AS p ON p.issuer_id = w.issuer_id
    WHERE (reached > goal AND last_month = reached) OR (reached < goal AND start_month = reached AND last_month <= goal)
),
whole AS (
    FROM walks
    WHERE reached = goal
    QUALIFY row_number() OVER (
        PARTITION BY issuer_id ORDER BY year_end DESC, len(added) + len(taken_off), added, taken_off
    ) = 1
),
-- With no such walk, the last year's periods that overlap no later one are scaled to twelve months.
parts AS (
    FROM periods
    ANTI JOIN whole USING (issuer_id)
    WHERE last_month > final_month - 12
    QUALIFY coalesce(
        min(start_month) OVER (
            PARTITION BY issuer_id ORDER BY period_end ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING
        ) >= last_month,
        true
    )
)
SELECT issuer_id, year_row, unnest(added) AS row_id, 1::DOUBLE AS weight, 12 AS months FROM whole
UNION ALL
SELECT issuer_id, year_row, unnest(taken_off), -1, 12 FROM whole
UNION ALL
SELECT issuer_id, max(row_id) OVER issuer, row_id, 12 / sum(months) OVER issuer, (sum(months) OVER issuer)::INTEGER
FROM parts
WINDOW issuer AS (PARTITION BY issuer_id)
