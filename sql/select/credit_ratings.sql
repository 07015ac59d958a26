-- Ratings and own PDs up to the date, of the universe, its parents and the spread panel.
-- A grade is the issuer's even beside a `position_id`, so such a row with a PD too becomes two.
WITH split AS (
    SELECT * REPLACE (
        NULL::VARCHAR AS position_id, NULL::VARCHAR AS portfolio, CASE WHEN position_id IS NULL THEN pd END AS pd
    )
    FROM given
    WHERE position_id IS NULL OR pd IS NULL OR grade IS NOT NULL
    UNION ALL
    SELECT * REPLACE (NULL::VARCHAR AS grade, NULL::VARCHAR AS notch)
    FROM given
    WHERE position_id IS NOT NULL AND pd IS NOT NULL
),
judged AS (
    SELECT
        *,
        CASE
            WHEN NOT coalesce(issuer_id IN (FROM wanted), false) THEN 'outside the universe'
            WHEN date > $as_of THEN 'dated after as_of'
            WHEN published_on > $as_of THEN 'published after as_of'
            WHEN $as_of - date > $ratings_lapse_after_days::INTEGER THEN 'lapsed'
            WHEN grade IS NULL AND pd IS NULL THEN 'no value'
        END AS dropped
    FROM split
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
