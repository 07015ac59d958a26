-- Ratings and own PDs up to the date, of the universe, its parents and the spread panel.
WITH judged AS (
    SELECT
        *,
        CASE
            WHEN NOT coalesce(issuer_id IN (FROM wanted), false) THEN 'outside the universe'
            WHEN date > $as_of THEN 'dated after as_of'
            WHEN published_on > $as_of THEN 'published after as_of'
            WHEN $as_of - date > $ratings_lapse_after_days::INTEGER THEN 'lapsed'
            WHEN grade IS NULL AND pd IS NULL THEN 'no value'
        END AS dropped
    FROM given
)
-- Two notches of one grade from one agency on one day are no conflict: the worse counts.
FROM judged WHERE notch IS NULL AND grade IS NULL
UNION ALL
SELECT * REPLACE (
    arg_max(notch, (notch_rank(grade, notch), notch))
        OVER (PARTITION BY issuer_id, date, agency, grade, dropped) AS notch
)
FROM judged
WHERE notch IS NOT NULL OR grade IS NOT NULL
