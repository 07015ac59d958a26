-- Each portfolio's first row carries the age of its reporting date.
SELECT
    *,
    CASE WHEN row_id = min(row_id) OVER (PARTITION BY portfolio, reporting_date) THEN $as_of - reporting_date END
        AS age_days
FROM inputs.positions
