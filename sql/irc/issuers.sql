-- The issuers of bonds and loans, before they are screened.
SELECT p.issuer_id, p.sector, p.kind, c.grade, c.date AS rated_on, e.grade AS environmental_grade
FROM inputs.profiles AS p
LEFT JOIN inputs.credit_grades AS c USING (issuer_id)
LEFT JOIN inputs.esg_grades AS e ON e.issuer_id = p.issuer_id AND e.kind = 'environmental'
WHERE p.issuer_id IN (SELECT issuer_id FROM inputs.holdings WHERE asset_class IN ('bond', 'loan'))
ORDER BY p.issuer_id
