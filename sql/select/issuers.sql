-- The issuers of the universe and of the spread panel.
SELECT
    *,
    CASE
        WHEN NOT coalesce(
            issuer_id IN (SELECT issuer_id FROM inputs.universe UNION SELECT issuer_id FROM inputs.spreads),
            false
        ) THEN 'outside the universe'
    END AS dropped
FROM raw.issuers
