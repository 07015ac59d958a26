-- The universe's statements that had been published by the date. A blank statement stays, as the latest may be.
SELECT
    *,
    year(period_end) AS year,
    NULL::VARCHAR AS converted_from,
    CASE
        WHEN NOT coalesce(issuer_id IN (FROM wanted), false) THEN 'outside the universe'
        WHEN period_end > $as_of THEN 'dated after as_of'
        WHEN published_on > $as_of THEN 'published after as_of'
    END AS dropped
FROM given
