-- The days on which a daily share count moves by 15% or more, and the factor by which equity value moves with it.
WITH held AS (
    SELECT
        issuer_id, date, close * to_statements AS close,
        last_value(
            CASE share_source WHEN 'daily_shares' THEN shares ELSE market_cap / close END IGNORE NULLS
        ) OVER (PARTITION BY issuer_id ORDER BY date) AS shares
    FROM inputs.closes
    JOIN candidates USING (issuer_id)
    WHERE share_source LIKE 'daily%' AND date >= first_date AND close > 0
),
moves AS (
    SELECT
        issuer_id, date, shares,
        lag(shares) OVER days AS shares_before,
        close / lag(close) OVER days AS close_move,
        shares / shares_before AS share_move
    FROM held
    WHERE shares > 0
    WINDOW days AS (PARTITION BY issuer_id ORDER BY date)
)
SELECT
    issuer_id, date, shares_before, shares,
    greatest(share_move, 1 / share_move) AS share_factor,
    greatest(share_move * close_move, 1 / (share_move * close_move)) AS equity_factor
FROM moves
WHERE greatest(share_move, 1 / share_move) >= 1.15
