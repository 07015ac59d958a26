-- Ratings up to the date, of the universe and of the spread panel.
SELECT
    *,
    CASE
        WHEN NOT coalesce(issuer_id IN (FROM wanted), false) THEN 'outside the universe'
        WHEN date > $as_of THEN 'dated after as_of'
        WHEN published_on > $as_of THEN 'published after as_of'
        WHEN grade IS NULL AND score IS NULL THEN 'no value'
    END AS dropped
FROM given
