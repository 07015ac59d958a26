-- Index levels up to the date.
SELECT
    *,
    CASE
        WHEN date > $as_of THEN 'dated after as_of'
        WHEN level IS NULL THEN 'no value'
    END AS dropped
FROM given
