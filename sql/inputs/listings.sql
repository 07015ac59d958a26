WITH series AS (
    SELECT
        issuer_id AS priced_id,
        coalesce(security_id, issuer_id) AS security_id,
        max(date) AS last_date,
        count(*) AS days,
        arg_max(currency, date) AS quoted_in,
        arg_max(shares, date) AS shares,
        arg_max(coalesce(shares * close, market_cap), date) AS equity_value
    FROM inputs.prices
    WHERE close IS NOT NULL
    GROUP BY ALL
),
held AS (
    SELECT issuer_id, security_id, bool_or(asset_class = 'equity') AS as_equity
    FROM inputs.positions
    WHERE asset_class = 'equity' OR security_id IN (SELECT security_id FROM series)
    GROUP BY ALL
),
uses AS (
    SELECT security_id, bool_or(as_equity) AS as_equity FROM held GROUP BY ALL
),
-- A bond's price values no equity. Of the rest, the main series is one that still trades: the issuer's own
-- identifier, else one that is held, else the longest.
shares AS (
    SELECT *, max(last_date) OVER (PARTITION BY priced_id) - last_date <= 10 AS still_trades
    FROM series
    LEFT JOIN uses USING (security_id)
    WHERE coalesce(as_equity, true) OR security_id = priced_id
        OR priced_id IN (SELECT priced_id FROM series GROUP BY ALL HAVING count(*) = 1)
),
mains AS (
    FROM shares
    QUALIFY row_number() OVER (
        PARTITION BY priced_id
        ORDER BY still_trades DESC, security_id = priced_id DESC, as_equity DESC NULLS LAST, days DESC, security_id
    ) = 1
),
-- Vendors often put the whole company's share count or market cap on every class. Only counts that differ are added.
classes AS (
    SELECT m.priced_id, 1 + fsum(o.equity_value ORDER BY o.security_id) / m.equity_value AS to_all_classes
    FROM mains AS m
    JOIN shares AS o ON o.priced_id = m.priced_id AND o.security_id <> m.security_id
    WHERE o.still_trades AND o.quoted_in IS NOT DISTINCT FROM m.quoted_in AND m.equity_value > 0
        AND abs(o.equity_value / m.equity_value - 1) > 0.02 AND coalesce(abs(o.shares / m.shares - 1) > 0.001, true)
    GROUP BY m.priced_id, m.equity_value
),
main_listings AS (
    SELECT
        p.issuer_id, m.security_id, m.priced_id, true AS is_main, p.currency,
        coalesce(to_all_classes, 1) AS to_all_classes
    FROM inputs.profiles AS p
    JOIN mains AS m ON m.priced_id = p.accounts_of
    LEFT JOIN classes AS c ON c.priced_id = m.priced_id
),
-- A share with no series under its own identifier takes its issuer's own main one, and only then a parent's.
held_listings AS (
    SELECT DISTINCT h.issuer_id, coalesce(s.security_id, m.security_id) AS security_id
    FROM held AS h
    JOIN mains AS m ON m.priced_id = h.issuer_id
    LEFT JOIN series AS s ON s.priced_id = h.issuer_id AND s.security_id = h.security_id
    WHERE h.as_equity
)
FROM main_listings
UNION ALL
SELECT h.issuer_id, h.security_id, h.issuer_id, false, coalesce(i.currency, p.currency), 1
FROM held_listings AS h
ANTI JOIN main_listings USING (issuer_id, security_id)
JOIN inputs.profiles AS p ON p.issuer_id = h.issuer_id
LEFT JOIN inputs.issuers AS i ON i.issuer_id = h.issuer_id
