-- The rows that have a value. Where they are dated, those of their portfolio's latest date.
WITH latest AS (
    SELECT portfolio, max(reporting_date) AS latest_date FROM given WHERE reporting_date <= $as_of GROUP BY portfolio
)
SELECT
    row_index, nullif(origination_value, 0) AS origination_value, nullif(floor_area_m2, 0) AS floor_area_m2,
    CASE
        WHEN reporting_date > $as_of THEN 'dated after as_of'
        WHEN reporting_date < latest_date THEN 'of an earlier reporting date'
        WHEN coalesce(value, 0) = 0 THEN 'no value'
    END AS dropped
FROM given
LEFT JOIN latest ON latest.portfolio IS NOT DISTINCT FROM given.portfolio
