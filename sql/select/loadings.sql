-- The universe's loadings.
SELECT
    *,
    CASE
        WHEN NOT coalesce(issuer_id IN (SELECT issuer_id FROM inputs.universe), false) THEN 'outside the universe'
    END AS dropped
FROM raw.loadings
