-- The universe's sites, and any that secures a position, since a guarantor may own it.
SELECT
    *,
    CASE
        WHEN position_id IS NULL AND NOT coalesce(issuer_id IN (FROM wanted), false) THEN 'outside the universe'
    END AS dropped
FROM given
