-- The universe's prices up to the date. Each identifier that has closes is a series of its own.
WITH series AS (
    SELECT issuer_id, listed_as
    FROM given
    WHERE close IS NOT NULL AND issuer_id IN (SELECT issuer_id FROM inputs.identifiers)
    GROUP BY ALL
),
-- Share counts may come in a file of their own, under another identifier.
only_series AS (
    SELECT issuer_id, min(listed_as) AS only_listed_as FROM series GROUP BY issuer_id HAVING count(*) = 1
)
SELECT
    given.*,
    CASE WHEN only_series.issuer_id IS NULL THEN listed_as ELSE only_listed_as END AS security_id,
    CASE
        WHEN NOT coalesce(given.issuer_id IN (FROM wanted), false) THEN 'outside the universe'
        WHEN date > $as_of THEN 'dated after as_of'
        WHEN coalesce(close, adj_close, shares, market_cap) IS NULL THEN 'no value'
    END AS dropped
FROM given
LEFT JOIN only_series ON only_series.issuer_id = given.issuer_id
