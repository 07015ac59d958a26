-- The issuers that can be estimated. Those of one `description` and place get the same factors.
SELECT *, dense_rank() OVER (ORDER BY sector, industry, nace, nace_2_1) AS description
FROM (
    -- A parent's accounts are those of the parent's business, whatever the subsidiary's own.
    SELECT
        issuer_id, accounts_nace AS nace, country, lower(region) AS region, counts_as_peer,
        CASE WHEN p.nace IS NOT DISTINCT FROM accounts_nace THEN p.sector END AS sector,
        CASE WHEN p.nace IS NOT DISTINCT FROM accounts_nace THEN p.industry END AS industry,
        CASE WHEN p.nace IS NOT DISTINCT FROM accounts_nace THEN p.nace_2_1 END AS nace_2_1
    FROM inputs.profiles AS p
    WHERE kind NOT IN ('sovereign', 'household')
)
ORDER BY issuer_id
