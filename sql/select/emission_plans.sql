-- The universe's plans that had been published by the date. Plans look ahead, so no year is dropped.
SELECT
    *,
    CASE
        WHEN NOT coalesce(issuer_id IN (FROM wanted), false) THEN 'outside the universe'
        WHEN published_on > $as_of THEN 'published after as_of'
        WHEN coalesce(scope1, allowance) IS NULL THEN 'no value'
    END AS dropped
FROM given
