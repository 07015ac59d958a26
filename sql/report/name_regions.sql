-- The scenario regions whose carbon price the issuers in `profiles` and their buildings bear, and the demand that they follow.
SELECT DISTINCT issuer_id, region, demand_series FROM results.repricing SEMI JOIN profiles USING (issuer_id)
UNION
SELECT issuer_id, taken.region, NULL
FROM (FROM inputs.pledged_properties SEMI JOIN profiles USING (issuer_id)) AS pledged
JOIN results.repricing_regions AS taken ON taken.country IS NOT DISTINCT FROM pledged.country AND own_region IS NULL
WHERE emissions IS NOT NULL
