-- The long positions that finance their issuer's own emissions, and not a building's.
SELECT portfolio, issuer_id, fsum(exposure) AS exposure
FROM inputs.holdings
ANTI JOIN results.carbon_buildings USING (portfolio, position_id)
WHERE exposure > 0 AND kind <> 'household'
GROUP BY ALL
