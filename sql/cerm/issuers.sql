-- The borrowers of the covered positions. A notch counts as its grade, and an own PD as a mixture of two.
SELECT
    issuer_id, sector, industry, nace, nace_2_1, nace_origin, country, region, p.kind, head_id,
    CASE WHEN pd_source = 'own' THEN start_grade ELSE grade END AS grade,
    CASE WHEN pd_source = 'own' THEN worse_weight ELSE 0 END AS worse_weight
FROM inputs.profiles AS p
JOIN inputs.borrowers USING (issuer_id)
WHERE issuer_id IN (SELECT issuer_id FROM inputs.credit_book WHERE left_out IS NULL AND exposure_at_default > 0)
ORDER BY issuer_id
