-- The issuers of the universe and of the spread panel, and their parents at any remove.
WITH RECURSIVE linked AS (
    SELECT r.* REPLACE (nullif(coalesce(i.issuer_id, r.parent_id), r.issuer_id) AS parent_id)
    FROM given AS r
    LEFT JOIN inputs.identifiers AS i ON i.identifier = r.parent_id
),
families AS (
    SELECT issuer_id FROM wanted
    UNION
    SELECT parent_id FROM linked JOIN families USING (issuer_id) WHERE parent_id IS NOT NULL
),
-- Share classes have names of their own, which is no conflict.
renamed AS (
    SELECT issuer_id, first(name ORDER BY listed_as NULLS FIRST, name) AS name
    FROM given
    WHERE name IS NOT NULL AND issuer_id IN (SELECT issuer_id FROM given WHERE listed_as IS NOT NULL)
    GROUP BY issuer_id
)
SELECT
    linked.* REPLACE (CASE WHEN listed_as IS NULL THEN linked.name ELSE renamed.name END AS name),
    CASE WHEN NOT coalesce(issuer_id IN (FROM families), false) THEN 'outside the universe' END AS dropped
FROM linked
LEFT JOIN renamed USING (issuer_id)
