-- The borrowers of the covered positions. An own PD takes the nearest grade. A notch counts as its grade, but keeps
-- the PD of its own row in the matrix.
SELECT
    p.issuer_id, p.sector, p.kind, p.head_id, b.grade, e.grade AS environmental_grade,
    CASE WHEN b.pd_source IN ('own', 'listed_notch') THEN b.pd END AS own_pd
FROM inputs.profiles AS p
JOIN inputs.borrowers AS b USING (issuer_id)
LEFT JOIN inputs.esg_grades AS e ON e.issuer_id = p.issuer_id AND e.kind = 'environmental'
WHERE p.issuer_id IN (SELECT issuer_id FROM inputs.credit_book WHERE left_out IS NULL)
ORDER BY p.issuer_id
