-- The exposure whose scope 1 is covered; or, where estimates do not count, the exposure behind `carbon_metrics`.
WITH covered AS (
    SELECT portfolio, exposure FROM attributed WHERE scope = '1' AND $counts_estimates
    UNION ALL
    SELECT portfolio, exposure
    FROM long_positions
    JOIN results.carbon_issuers USING (issuer_id)
    WHERE scopes_1_2 IS NOT NULL AND exposure / enterprise_value <= $most_attribution AND NOT $counts_estimates
)
SELECT portfolio, gross, least(coalesce(part, 0), gross)
FROM (SELECT portfolio, fsum(abs(exposure)) AS gross FROM inputs.holdings GROUP BY ALL)
LEFT JOIN (SELECT portfolio, fsum(exposure) AS part FROM covered GROUP BY ALL) USING (portfolio)
ORDER BY portfolio
