-- An issuer that takes a parent's accounts gets a copy of that parent's rows, with their files and lines, for its own.
WITH owners AS (
    SELECT issuer_id, coalesce(p.parent_id, issuer_id) AS accounts_of
    FROM inputs.universe
    LEFT JOIN (FROM inputs.parents WHERE lends_accounts) AS p USING (issuer_id)
)
SELECT m.* REPLACE (o.issuer_id AS issuer_id, row_number() OVER (ORDER BY o.issuer_id, m.row_id) AS row_id)
FROM merged AS m
JOIN owners AS o ON o.accounts_of = m.issuer_id
ORDER BY o.issuer_id, m.row_id
