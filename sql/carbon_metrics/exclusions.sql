-- The reasons worth listing. An unlisted borrower lacks a share price and a report by nature, so what it lacks
-- is listed only if that costs its coverage, or the use of its own report.
WITH standing AS (
    SELECT
        c.issuer_id, i.kind, i.is_financial, c.value_basis, i.scope1 IS NOT NULL AS reports,
        e.per_assets IS NOT NULL OR (e.emissions IS NOT NULL AND c.value_basis IS NOT NULL) AS is_covered,
        e.issuer_id IS NOT NULL AS has_tonnes
    FROM carbon_issuers AS c
    JOIN issuers AS i USING (issuer_id)
    LEFT JOIN (FROM inputs.estimated_emissions WHERE scope = '1') AS e USING (issuer_id)
    -- A company whose every loan finances a building needs no figures of its own.
    WHERE issuer_id NOT IN (SELECT issuer_id FROM results.carbon_buildings)
        OR issuer_id IN (SELECT issuer_id FROM business_positions)
)
SELECT issuer_id, rule, detail
FROM reasons
JOIN standing USING (issuer_id)
WHERE CASE
    WHEN is_financial AND spoils = 'enterprise_value' THEN false
    WHEN rule = 'unknown_issuer' THEN kind <> 'sovereign'
    WHEN rule = 'no_emissions' THEN NOT has_tonnes
    WHEN rule = 'no_revenue' THEN reports AND kind <> 'sovereign'
    WHEN rule IN ('no_statement', 'blank_debt', 'no_equity_value')
        THEN kind <> 'sovereign' AND value_basis IS NULL AND (reports OR (has_tonnes AND NOT is_covered))
    ELSE true
END
UNION ALL
SELECT issuer_id, 'no_gdp', 'A sovereign needs a `gdp_ppp` in `financials`.'
FROM standing
WHERE kind = 'sovereign' AND value_basis IS NULL
UNION ALL
SELECT issuer_id, 'no_total_assets', 'A bank, lender or insurer needs a sound `total_assets` in `financials`.'
FROM standing
WHERE is_financial AND value_basis IS NULL AND (reports OR (has_tonnes AND NOT is_covered))
ORDER BY ALL
