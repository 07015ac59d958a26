-- The borrowers of the covered positions. A notch counts as its grade, and an own PD takes the nearest.
SELECT
    p.issuer_id, p.sector, p.kind, p.head_id, b.grade, CASE WHEN b.pd_source = 'own' THEN b.pd END AS own_pd,
    e.grade AS environmental_grade
FROM inputs.profiles AS p
JOIN inputs.borrowers AS b USING (issuer_id)
LEFT JOIN inputs.esg_grades AS e ON e.issuer_id = p.issuer_id AND e.kind = 'environmental'
WHERE p.issuer_id IN (SELECT issuer_id FROM inputs.credit_book WHERE left_out IS NULL)
ORDER BY p.issuer_id
