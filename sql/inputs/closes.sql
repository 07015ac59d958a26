-- The main series, or else the other ones.
WITH listings AS (
    SELECT l.*, i.currency AS statement_currency, row_number() OVER (ORDER BY issuer_id, security_id) AS place
    FROM inputs.listings AS l
    JOIN inputs.profiles AS i USING (issuer_id)
    WHERE is_main = $are_main
),
quoted AS (
    SELECT
        l.issuer_id, l.security_id, l.place, l.statement_currency, p.date, p.close, p.adj_close, p.row_id,
        p.shares * to_all_classes AS shares,
        p.market_cap * to_all_classes AS market_cap,
        coalesce(m.currency, p.currency, l.currency) AS currency,
        coalesce(m.in_one, 1) AS in_one
    FROM inputs.prices AS p
    JOIN listings AS l ON l.priced_id = p.issuer_id AND l.security_id = coalesce(p.security_id, p.issuer_id)
    LEFT JOIN minor_units AS m ON m.code = p.currency
    WHERE p.close IS NOT NULL
),
euro_rates AS (
    SELECT currency, date, per_euro FROM inputs.fx WHERE currency <> 'EUR'
    UNION ALL
    SELECT 'EUR', DATE '0001-01-01', 1
),
-- Each day takes the last rate on or before it, since markets and the ECB keep different holidays.
daily_rates AS (
    SELECT
        d.*,
        CASE WHEN d.currency = d.study_currency THEN 1 ELSE study.per_euro / own.per_euro END AS to_study,
        CASE WHEN d.currency = d.statement_currency THEN 1 ELSE statements.per_euro / own.per_euro END AS to_statements
    FROM (SELECT DISTINCT date, currency, statement_currency, $currency AS study_currency FROM quoted) AS d
    ASOF LEFT JOIN euro_rates AS own ON own.currency = d.currency AND d.date >= own.date
    ASOF LEFT JOIN euro_rates AS study ON study.currency = d.study_currency AND d.date >= study.date
    ASOF LEFT JOIN euro_rates AS statements ON statements.currency = d.statement_currency AND d.date >= statements.date
)
SELECT
    issuer_id, date, close / in_one AS close, adj_close / in_one AS adj_close, shares, market_cap, currency,
    to_study, to_statements, row_id, CASE WHEN NOT $are_main THEN security_id END AS security_id
FROM quoted
JOIN daily_rates USING (date, currency, statement_currency)
ORDER BY place, row_id
