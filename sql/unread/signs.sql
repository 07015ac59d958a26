-- The names and ISINs that stand beside the identifiers of the universe, in unread columns and in `issuers`.
WITH unread AS (
    SELECT coalesce(listed_as, issuer_id) AS identifier, * EXCLUDE (listed_as, portfolio, meaning)
    FROM all_clues
    WHERE holds IN ('name', 'likely_name', 'isin') AND issuer_id IN (FROM inputs.universe)
)
FROM unread
UNION ALL BY NAME
SELECT
    issuer_id AS identifier, issuer_id, 'name' AS header, 'name' AS holds, name AS written, source_file, source_line,
    1 AS row_count, 'issuers' AS input
FROM all_issuers
WHERE name IS NOT NULL AND listed_as IS NULL AND issuer_id IN (SELECT identifier FROM unread)
