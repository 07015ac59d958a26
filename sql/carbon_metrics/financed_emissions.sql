-- A short position finances nothing, and offsets nothing.
WITH long_positions AS (
    SELECT portfolio, issuer_id, fsum(exposure) AS exposure FROM inputs.holdings WHERE exposure > 0 GROUP BY ALL
),
by_scopes AS (
    UNPIVOT results.carbon_issuers ON scopes_1_2 AS '1+2', scopes_1_2_3 AS '1+2+3' INTO NAME scopes VALUE emissions
)
SELECT
    portfolio, scopes, issuer_id, exposure, emissions, enterprise_value, revenue,
    exposure / enterprise_value AS attribution,
    attribution * emissions AS financed_emissions,
    emissions / revenue * 1e6 AS intensity
FROM long_positions
JOIN by_scopes USING (issuer_id)
