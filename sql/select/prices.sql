-- The universe's prices up to the date.
SELECT
    *,
    CASE
        WHEN NOT coalesce(issuer_id IN (SELECT issuer_id FROM inputs.universe), false) THEN 'outside the universe'
        WHEN date > $as_of THEN 'dated after as_of'
        WHEN coalesce(close, adj_close, shares, market_cap) IS NULL THEN 'no value'
    END AS dropped
FROM raw.prices
