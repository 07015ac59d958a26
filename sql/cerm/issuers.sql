-- The borrowers of the covered positions. An own PD, or a notch with its own row in the matrix, is a mixture of two
-- grades. Any other notch counts as its grade.
SELECT
    issuer_id, sector, industry, nace, nace_2_1, nace_origin, country, region, p.kind, head_id,
    CASE WHEN pd_source IN ('own', 'listed_notch') THEN start_grade ELSE grade END AS grade,
    CASE WHEN pd_source IN ('own', 'listed_notch') THEN worse_weight ELSE 0 END AS worse_weight
FROM inputs.profiles AS p
JOIN inputs.borrowers USING (issuer_id)
WHERE issuer_id IN (SELECT issuer_id FROM inputs.credit_book WHERE left_out IS NULL AND exposure_at_default > 0)
ORDER BY issuer_id
