WITH latest AS (
    SELECT *, notch_rank(grade, notch) AS rank
    FROM inputs.credit_ratings
    WHERE grade IS NOT NULL
    QUALIFY row_number() OVER (PARTITION BY issuer_id, lower(agency) ORDER BY date DESC NULLS LAST, row_id) = 1
),
-- An agency whose latest word is NR has withdrawn its rating. The worse of two is also the second best.
graded AS (
    SELECT issuer_id, grade, notch, date, count(*) OVER issuer AS agencies, list(row_id) OVER issuer AS row_ids
    FROM latest
    WHERE rank IS NOT NULL
    WINDOW issuer AS (PARTITION BY issuer_id)
    QUALIFY row_number() OVER (PARTITION BY issuer_id ORDER BY rank, date DESC, row_id) = least(agencies, 2)
),
own AS (
    SELECT issuer_id, pd, date, row_id
    FROM inputs.credit_ratings
    WHERE pd IS NOT NULL
    QUALIFY row_number() OVER (PARTITION BY issuer_id ORDER BY date DESC NULLS LAST, pd DESC, row_id) = 1
)
SELECT
    issuer_id, grade, notch, coalesce(agencies, 0) AS agencies, own.pd AS own_pd,
    CASE WHEN own.pd IS NULL THEN graded.date ELSE own.date END AS date,
    list_append(row_ids, own.row_id) AS cited
FROM graded
FULL JOIN own USING (issuer_id)
