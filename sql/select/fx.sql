-- Exchange rates up to the date.
SELECT
    *,
    CASE
        WHEN date > $as_of THEN 'dated after as_of'
        WHEN per_euro IS NULL THEN 'no value'
    END AS dropped
FROM given
