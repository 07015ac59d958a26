-- The universe's segments.
SELECT
    *,
    CASE
        WHEN NOT coalesce(issuer_id IN (FROM wanted), false) THEN 'outside the universe'
    END AS dropped
FROM given
