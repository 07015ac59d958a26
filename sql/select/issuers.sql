-- The issuers of the universe and of the spread panel, and their parents at any remove.
WITH RECURSIVE ids AS (
    SELECT issuer_id FROM given WHERE issuer_id IS NOT NULL UNION SELECT identifier FROM inputs.identifiers
),
-- An export writes NULL or 0 for no parent, which would make one group of all such issuers. And in a column with
-- blanks, pandas writes 412 as 412.0.
tidied AS (
    SELECT * REPLACE (
        CASE
            WHEN parent_id IS NULL OR parent_id IN (FROM ids) THEN parent_id
            WHEN regexp_full_match(parent_id, '(?i)null|none|nan?|0+(\.0)?|-1(\.0)?') THEN NULL
            ELSE regexp_replace(parent_id, '^(\d+)\.0$', '\1')
        END AS parent_id
    )
    FROM given
),
linked AS (
    SELECT r.* REPLACE (nullif(coalesce(i.issuer_id, r.parent_id), r.issuer_id) AS parent_id)
    FROM tidied AS r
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
