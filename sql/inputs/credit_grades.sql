WITH latest AS (
    SELECT *, list_position(['AAA', 'AA', 'A', 'BBB', 'BB', 'B', 'CCC', 'D'], grade) AS rank
    FROM inputs.credit_ratings
    QUALIFY row_number() OVER (PARTITION BY issuer_id, lower(agency) ORDER BY date DESC NULLS LAST, row_id) = 1
)
-- An agency whose latest word is NR has withdrawn its rating. The worse of two is also the second best.
SELECT issuer_id, grade, date, count(*) OVER issuer AS agencies, list(row_id) OVER issuer AS cited
FROM latest
WHERE rank IS NOT NULL
WINDOW issuer AS (PARTITION BY issuer_id)
QUALIFY row_number() OVER (PARTITION BY issuer_id ORDER BY rank, date DESC, row_id) = least(agencies, 2)
