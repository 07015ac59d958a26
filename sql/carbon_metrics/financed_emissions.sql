WITH by_scopes AS (
    UNPIVOT results.carbon_issuers ON scopes_1_2 AS '1+2', scopes_1_2_3 AS '1+2+3' INTO NAME scopes VALUE emissions
)
SELECT
    portfolio, scopes, issuer_id, exposure, emissions, enterprise_value, revenue,
    exposure / enterprise_value AS attribution,
    CASE WHEN attribution <= $most_attribution THEN attribution * emissions END AS financed_emissions,
    emissions / revenue * 1e6 AS intensity
FROM long_positions
JOIN by_scopes USING (issuer_id)
