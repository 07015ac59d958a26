-- The rows of a raw table, with each identifier turned into its issuer. `listed_as` keeps an identifier that changed.
SELECT
    r.* REPLACE (coalesce(i.issuer_id, r.issuer_id) AS issuer_id),
    CASE WHEN i.issuer_id <> r.issuer_id THEN r.issuer_id END AS listed_as
FROM {table} AS r
LEFT JOIN inputs.identifiers AS i ON i.identifier = r.issuer_id
