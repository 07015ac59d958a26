-- An input's rows, of which those are dropped whose identifier stands for two companies.
SELECT * REPLACE (
    coalesce(dropped, CASE
        WHEN issuer_id IN (SELECT issuer_id FROM inputs.shared_identifiers WHERE input IN ('all', {name}))
        THEN 'of an identifier that two companies share'
    END) AS dropped
)
FROM (
{query}
)
