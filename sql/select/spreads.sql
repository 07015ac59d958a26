-- The whole panel up to the date: issuers without a position inform the green premium too.
SELECT
    *,
    CASE
        WHEN date > $as_of THEN 'dated after as_of'
        WHEN spread_bp IS NULL THEN 'no value'
    END AS dropped
FROM given
