-- Each equity issuer's price series in the window. Closes and adjusted closes are never mixed: that would add jumps.
WITH held AS (
    SELECT DISTINCT issuer_id, sector FROM inputs.holdings WHERE asset_class = 'equity'
),
recent AS (
    SELECT issuer_id, min(date) AS first_date, count(*) AS days, count(adj_close) AS adjusted_days
    FROM share_closes
    WHERE date >= $start
    GROUP BY issuer_id
)
SELECT
    issuer_id, sector, first_date,
    coalesce(adjusted_days > 0 AND 2 * adjusted_days >= days, false) AS adjusted,
    coalesce(CASE WHEN adjusted THEN adjusted_days ELSE days END, 0) AS n_prices,
    coalesce(days, 0) AS days,
    coalesce(adjusted_days, 0) AS adjusted_days
FROM held
LEFT JOIN recent USING (issuer_id)
ORDER BY issuer_id
