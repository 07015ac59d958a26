-- Yields up to the date. Holidays are often blank rows.
SELECT
    *,
    CASE
        WHEN date > $as_of THEN 'dated after as_of'
        WHEN rate IS NULL THEN 'no value'
    END AS dropped
FROM given
