-- Each statement with its issuer's size, and the value of its shares at the close.
WITH first_closes AS (
    FROM inputs.closes WHERE row_id IN (SELECT min(row_id) FROM inputs.closes GROUP BY issuer_id)
),
-- Any close near a statement shows the issuer's size. Only one of the same days can be set against its market cap.
priced AS (
    SELECT
        f.row_id,
        CASE WHEN c.date IS NULL
            THEN coalesce(coalesce(f.shares, later.shares) * later.close, later.market_cap) * later.to_statements
            ELSE coalesce(coalesce(f.shares, c.shares) * c.close, c.market_cap) * c.to_statements
        END AS priced_equity,
        CASE WHEN f.period_end - c.date <= 10 THEN f.shares * c.close * c.to_statements END AS shares_at_close
    FROM inputs.financials AS f
    ASOF LEFT JOIN inputs.closes AS c ON c.issuer_id = f.issuer_id AND f.period_end >= c.date
    LEFT JOIN first_closes AS later ON later.issuer_id = f.issuer_id
)
SELECT
    f.*,
    coalesce(short_term_debt + long_term_debt, short_term_debt, long_term_debt) AS debt,
    CASE WHEN i.kind = 'financial' OR i.sector ILIKE 'financ%' THEN 10 ELSE 1 END AS leverage,
    i.kind,
    i.country,
    i.currency AS issuer_currency,
    priced_equity,
    shares_at_close,
    nullif(greatest(f.revenue, f.market_cap, priced_equity, 0), 0) AS size
FROM inputs.financials AS f
JOIN inputs.profiles AS i USING (issuer_id)
JOIN priced ON priced.row_id = f.row_id
