-- Scenarios look ahead, so no year is dropped.
SELECT
    *,
    CASE
        WHEN value IS NULL AND problem IS NULL THEN 'no value'
    END AS dropped
FROM given
