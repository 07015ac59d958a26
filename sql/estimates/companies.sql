-- The issuers that can be estimated. Those of one `description` and place get the same factors.
SELECT
    issuer_id, sector, industry, nace, country, lower(region) AS region, counts_as_peer,
    dense_rank() OVER (ORDER BY sector, industry, nace) AS description
FROM inputs.profiles
WHERE kind <> 'sovereign'
ORDER BY issuer_id
