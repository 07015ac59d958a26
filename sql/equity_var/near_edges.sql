-- The sectors that weigh in a portfolio, and whose intensity is close to where another systematic grade starts.
WITH net AS (
    SELECT portfolio, issuer_id, abs(fsum(exposure)) AS exposure
    FROM inputs.holdings
    WHERE asset_class = 'equity'
    GROUP BY ALL
),
sectors AS (
    SELECT
        portfolio, min(sector) AS sector, intensity, fsum(exposure * revenue_share) AS amount,
        amount / nullif(sum(amount) OVER (PARTITION BY portfolio), 0) AS weight
    FROM net
    JOIN segments USING (issuer_id)
    GROUP BY portfolio, sector_key, intensity
)
SELECT sector, intensity, edge, arg_max(portfolio, weight) AS portfolio, max(weight) AS weight, fsum(amount) AS amount
FROM (FROM sectors WHERE weight > $least_weight)
JOIN (SELECT unnest($edges::DOUBLE[]) AS edge) ON abs(intensity - edge) <= $nearness * edge
GROUP BY sector, intensity, edge
ORDER BY sector, edge
