-- The exposure whose scope 1 is covered.
SELECT portfolio, gross, least(coalesce(part, 0), gross)
FROM (SELECT portfolio, fsum(abs(exposure)) AS gross FROM inputs.holdings GROUP BY ALL)
LEFT JOIN (
    SELECT portfolio, fsum(exposure) AS part
    FROM (
        SELECT portfolio, exposure FROM attributed WHERE scope = '1'
        UNION ALL SELECT portfolio, exposure FROM results.carbon_buildings WHERE quality IS NOT NULL
    )
    GROUP BY ALL
) USING (portfolio)
ORDER BY portfolio
