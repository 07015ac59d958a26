-- The issuers on which the step has something to say, each with its `doubt`. Those with the most exposure come first.
WITH held AS (
    SELECT
        l.issuer_id, l.exposure, l.exposure / coalesce(c.attribution_value, c.enterprise_value) AS share, p.kind, p.nace,
        e.basis, a.basis AS attributed_by
    FROM business_positions AS l
    JOIN inputs.profiles AS p USING (issuer_id)
    JOIN results.carbon_issuers AS c USING (issuer_id)
    LEFT JOIN (FROM inputs.estimated_emissions WHERE scope = '1') AS e USING (issuer_id)
    LEFT JOIN (FROM attributed WHERE scope = '1') AS a USING (portfolio, issuer_id)
)
SELECT
    issuer_id,
    CASE
        WHEN basis = 'assets' AND share > 1 THEN 'above_assets'
        WHEN basis IS NOT NULL AND share > $most_attribution THEN 'far_above_value'
        WHEN basis IS NOT NULL AND share > 1 THEN 'above_value'
        WHEN basis = 'emissions' AND attributed_by = 'assets' THEN 'report_unused'
        WHEN attributed_by IS NOT NULL OR kind = 'sovereign' THEN NULL
        WHEN basis IS NOT NULL THEN 'no_value'
        WHEN nace IS NULL THEN 'no_code'
        ELSE 'no_factor'
    END AS doubt,
    fsum(exposure) AS exposure
FROM held
WHERE doubt IS NOT NULL
GROUP BY ALL
ORDER BY exposure DESC, issuer_id, doubt
