-- What each issuer's last closes look like.
WITH starts AS (
    SELECT issuer_id, list_min(max(date, $most_closes::INTEGER)) AS first_date FROM inputs.closes GROUP BY issuer_id
)
SELECT
    issuer_id,
    first_date,
    max(date) AS last_date,
    count(*) AS closes,
    min(close) AS lowest_close,
    max(close) AS highest_close,
    count(to_statements) < count(*) AS lacks_fx,
    arg_max(close * to_statements, date) AS last_close,
    arg_max(shares, date) AS last_daily_shares,
    arg_max(market_cap / close, date) AS last_implied_shares,
    min(shares) AS lowest_daily_shares,
    min(market_cap) AS lowest_daily_cap,
    max(date) FILTER (market_cap IS NOT NULL) AS daily_cap_date
FROM inputs.closes
JOIN starts USING (issuer_id)
WHERE date >= first_date
GROUP BY issuer_id, first_date
