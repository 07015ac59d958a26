-- Each issuer of the universe with its window of closes, its latest statement and its rates, before it is screened.
WITH latest AS (
    SELECT * FROM statements QUALIFY row_number() OVER (PARTITION BY issuer_id ORDER BY period_end DESC) = 1
),
statement_closes AS (
    SELECT s.issuer_id, c.close * c.to_statements AS close, c.shares, c.row_id
    FROM inputs.closes AS c
    JOIN latest AS s ON s.issuer_id = c.issuer_id AND s.period_end - c.date BETWEEN 0 AND $stale_days
    WHERE s.market_cap IS NOT NULL AND c.close > 0
    QUALIFY row_number() OVER (PARTITION BY s.issuer_id ORDER BY c.date DESC) = 1
),
daily_caps AS (
    SELECT c.* FROM inputs.closes AS c JOIN windows AS w ON w.issuer_id = c.issuer_id AND w.daily_cap_date = c.date
)
SELECT
    i.issuer_id, i.sector, i.kind, i.currency, fx.to_study, r.rate, r.row_id AS rate_row_id,
    w.* EXCLUDE (issuer_id),
    (w.last_date - w.first_date) / nullif(w.closes - 1, 0) AS days_a_close,
    s.period_end AS statement_date, s.short_term_debt, s.long_term_debt, s.total_assets, s.row_id AS statement_row_id,
    printf('the statement of %s (%s, line %d)', s.period_end::VARCHAR, s.source_file, s.source_line) AS statement,
    CASE
        WHEN w.lowest_daily_shares IS NOT NULL THEN 'daily_shares'
        WHEN s.shares IS NOT NULL THEN 'statement_shares'
        WHEN w.lowest_daily_cap IS NOT NULL THEN 'daily_market_cap'
        WHEN s.market_cap / sc.close IS NOT NULL THEN 'statement_market_cap'
    END AS share_source,
    CASE share_source
        WHEN 'statement_shares' THEN s.shares WHEN 'statement_market_cap' THEN s.market_cap / sc.close
    END AS fixed_shares,
    coalesce(fixed_shares, w.last_daily_shares, w.last_implied_shares) AS last_shares,
    last_shares / nullif(coalesce(s.shares, s.market_cap / sc.close), 0) AS to_statement_shares,
    last_shares * w.last_close / nullif(s.short_term_debt + s.long_term_debt, 0) AS equity_to_debt,
    s.market_cap AS statement_cap,
    coalesce(
        dc.close * coalesce(dc.shares, s.shares) / dc.market_cap,
        sc.close * coalesce(sc.shares, s.shares) / s.market_cap
    ) AS to_reported_cap,
    sc.row_id AS statement_close_row_id
FROM inputs.profiles AS i
LEFT JOIN inputs.fx_rates AS fx ON fx.currency = i.currency
LEFT JOIN inputs.latest_rates AS r ON r.currency = i.currency
LEFT JOIN windows AS w ON w.issuer_id = i.issuer_id
LEFT JOIN latest AS s ON s.issuer_id = i.issuer_id
LEFT JOIN statement_closes AS sc ON sc.issuer_id = i.issuer_id
LEFT JOIN daily_caps AS dc ON dc.issuer_id = i.issuer_id
WHERE i.kind <> 'household'
ORDER BY i.issuer_id
