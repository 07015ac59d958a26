-- The universe's emissions that had been published by the date.
SELECT
    *,
    year(period_end) AS year,
    CASE
        WHEN NOT coalesce(issuer_id IN (FROM wanted), false) THEN 'outside the universe'
        WHEN period_end > $as_of THEN 'dated after as_of'
        WHEN published_on > $as_of THEN 'published after as_of'
        WHEN coalesce(scope1, scope2, scope3, allowance) IS NULL THEN 'no value'
    END AS dropped
FROM given
