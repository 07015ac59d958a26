-- `given` is the first that the study has of positions, issuers and emissions.
SELECT DISTINCT issuer_id FROM given WHERE issuer_id IS NOT NULL
