-- The source is the first that the study gives of positions, issuers and emissions.
SELECT DISTINCT issuer_id FROM {source} WHERE issuer_id IS NOT NULL
