-- Every issuer that can inform the factors or its sector's mean, whatever it is held as.
SELECT p.issuer_id, p.sector, p.kind, p.counts_as_peer, e.grade AS environmental_grade
FROM inputs.profiles AS p
LEFT JOIN inputs.esg_grades AS e ON e.issuer_id = p.issuer_id AND e.kind = 'environmental'
WHERE p.sector IS NOT NULL
ORDER BY p.issuer_id
