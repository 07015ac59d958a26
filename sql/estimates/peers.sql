-- A figure that is itself an estimate teaches nothing, and accounts that a group shares count once.
SELECT issuer_id, scope, basis, nace, emissions, size
FROM reported
JOIN sizes USING (issuer_id)
JOIN companies USING (issuer_id)
WHERE quality <= 2 AND counts_as_peer
ORDER BY issuer_id, scope, basis
