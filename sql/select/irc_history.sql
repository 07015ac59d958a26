-- Charges reported up to the date.
SELECT
    *,
    CASE
        WHEN date > $as_of THEN 'dated after as_of'
    END AS dropped
FROM given
