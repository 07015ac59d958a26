-- Each issuer's own rating or PD, else that of its nearest parent with one.
WITH candidates AS (
    SELECT issuer_id, issuer_id AS rating_of, 0 AS depth FROM inputs.profiles
    UNION ALL
    SELECT issuer_id, parent_id, depth FROM inputs.parents WHERE may_lend
)
SELECT c.issuer_id, p.kind, c.rating_of, g.grade, g.notch, g.own_pd
FROM candidates AS c
JOIN inputs.credit_grades AS g ON g.issuer_id = c.rating_of
JOIN inputs.profiles AS p ON p.issuer_id = c.issuer_id
QUALIFY row_number() OVER (PARTITION BY c.issuer_id ORDER BY c.depth) = 1
