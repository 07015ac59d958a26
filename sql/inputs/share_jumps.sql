-- Where an issuer's share count jumps between two statements by a split's factor, and no close moves against it.
-- Later statements and closes count too, since vendors adjust past closes for a split that came after the date.
WITH counts AS (
    SELECT issuer_id, period_end, shares FROM inputs.financials WHERE shares > 0
    UNION ALL
    SELECT issuer_id, period_end, max(shares)
    FROM all_statements
    JOIN (SELECT issuer_id, max(period_end) AS last_end FROM inputs.financials WHERE shares > 0 GROUP BY ALL)
        USING (issuer_id)
    WHERE shares > 0 AND period_end > last_end
    GROUP BY ALL
),
jumps AS MATERIALIZED (
    SELECT
        issuer_id, period_end, shares,
        lag(period_end) OVER statements AS end_before,
        lag(shares) OVER statements AS shares_before,
        greatest(shares / shares_before, shares_before / shares) AS factor
    FROM counts
    WHERE issuer_id IN (SELECT issuer_id FROM inputs.listings)
    WINDOW statements AS (PARTITION BY issuer_id ORDER BY period_end)
    -- Buybacks and new shares blur the factor by a few percent.
    QUALIFY factor BETWEEN 1.84 AND 150 AND abs(factor / round(factor) - 1) <= 0.08
),
moves AS (
    SELECT issuer_id, date, close / lag(close) OVER (PARTITION BY issuer_id, listed_as ORDER BY date) AS move
    FROM all_prices
    WHERE close > 0 AND issuer_id IN (SELECT issuer_id FROM jumps)
    QUALIFY move NOT BETWEEN 0.6 AND 1.6
)
FROM jumps AS j
WHERE NOT EXISTS (
    FROM moves AS m
    WHERE m.issuer_id = j.issuer_id AND m.date BETWEEN end_before AND period_end + 120
        AND move * shares / shares_before BETWEEN 0.7 AND 1.4
)
