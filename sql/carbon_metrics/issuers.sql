-- The figures of each issuer, in the currency of its statements, before they are screened.
WITH statements AS (
    -- Of a year's quarterly statements, the fiscal year's last is taken to be the one that ends with the emissions' year.
    SELECT
        f.*,
        $at_year_end AND month(f.period_end - 7) = coalesce(month(e.period_end - 7), 12) AS is_year_end,
        CASE WHEN $at_year_end THEN f.period_end ELSE $as_of END AS valued_on
    FROM inputs.financials AS f
    LEFT JOIN inputs.latest_emissions AS e USING (issuer_id)
),
balance AS (
    -- The latest statement with a balance-sheet item. An older one never fills its blanks.
    FROM (
        FROM statements
        WHERE coalesce(enterprise_value, short_term_debt, long_term_debt, shares, market_cap) IS NOT NULL
        QUALIFY max(period_end) OVER (PARTITION BY issuer_id) - period_end < 330
    )
    QUALIFY row_number() OVER (PARTITION BY issuer_id ORDER BY is_year_end DESC, period_end DESC) = 1
),
income AS (
    SELECT issuer_id, period_end, revenue, row_id
    FROM inputs.financials
    WHERE revenue IS NOT NULL
    QUALIFY row_number() OVER (PARTITION BY issuer_id ORDER BY period_end DESC) = 1
),
-- The prices may give a share count or a market cap on some days only. The last of the past year then stands.
last_price AS (
    SELECT
        issuer_id,
        max(date) AS date,
        arg_max(close, date) AS close,
        arg_max(currency, date) AS currency,
        arg_max_null(to_statements, date) AS to_statements,
        arg_max(shares, date) AS shares,
        arg_max(market_cap / nullif(close, 0), date) AS shares_by_cap,
        max(date) FILTER (market_cap IS NOT NULL) AS cap_date,
        [max(row_id), max(row_id) FILTER (shares IS NOT NULL), max(row_id) FILTER (market_cap IS NOT NULL)] AS row_ids
    FROM inputs.closes
    LEFT JOIN (SELECT issuer_id, valued_on FROM balance) USING (issuer_id)
    WHERE coalesce(valued_on, $as_of) - date BETWEEN 0 AND 364
    GROUP BY issuer_id
),
statement_price AS (
    SELECT b.issuer_id, c.close * c.to_statements AS close, c.row_id
    FROM balance AS b
    ASOF JOIN inputs.closes AS c ON c.issuer_id = b.issuer_id AND b.period_end >= c.date
    WHERE b.period_end - c.date <= 10
),
valued AS (
    SELECT
        i.issuer_id, i.sector, i.kind, i.currency, fx.to_study,
        -- Banks, lenders and insurers owe most of their money as deposits and reserves, which no debt item holds.
        -- A financing subsidiary with its parent's accounts has the parent's business.
        (i.kind = 'financial' AND i.accounts_of = i.issuer_id)
            OR (i.kind <> 'sovereign' AND coalesce(i.accounts_nace SIMILAR TO 'K(64(\.[19].*)?|65.*)?', false))
            AS is_financial,
        e.scope1, e.scope2, e.scope3, e.period_start, e.period_end AS emissions_end,
        b.period_end AS balance_end, b.enterprise_value, b.short_term_debt, b.long_term_debt, b.valued_on,
        coalesce(b.preferred_equity, 0) + coalesce(b.minority_interest, 0) AS other_equity,
        r.revenue, r.period_end AS income_end, p.date AS price_date,
        p.currency AS price_currency, p.date IS NOT NULL AND p.to_statements IS NULL AS lacks_price_rate,
        p.shares IS NOT NULL AS has_daily_shares,
        CASE WHEN coalesce(p.shares, b.shares) IS NULL THEN p.cap_date END AS daily_cap_date,
        CASE WHEN coalesce(b.valued_on, $as_of) - p.date <= 10 THEN coalesce(
            p.close * p.to_statements * coalesce(p.shares, b.shares),
            p.close * p.to_statements * p.shares_by_cap,
            b.market_cap * p.close * p.to_statements / s.close
        ) END AS priced_equity,
        coalesce(priced_equity, b.market_cap) AS equity_value,
        coalesce(coalesce(p.shares, b.shares) / p.shares_by_cap, s.close * b.shares / b.market_cap)
            AS to_reported_cap,
        b.enterprise_value IS NULL AS is_built,
        [b.row_id, r.row_id] AS statement_rows,
        CASE WHEN is_built THEN list_append(p.row_ids, CASE WHEN b.market_cap IS NOT NULL THEN s.row_id END) END
            AS price_rows
    FROM inputs.profiles AS i
    LEFT JOIN inputs.fx_rates AS fx ON fx.currency = i.currency
    LEFT JOIN inputs.latest_emissions AS e USING (issuer_id)
    LEFT JOIN balance AS b USING (issuer_id)
    LEFT JOIN income AS r USING (issuer_id)
    LEFT JOIN last_price AS p USING (issuer_id)
    LEFT JOIN statement_price AS s USING (issuer_id)
    WHERE i.kind <> 'household'
)
SELECT * FROM valued
