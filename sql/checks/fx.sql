-- Rates per dollar show in the euro's own rate, and inverted ones in a currency such as the yen.
SELECT
    *,
    CASE WHEN currency = 'EUR' THEN per_euro END AS euro_per_euro,
    CASE WHEN currency IN ('JPY', 'KRW', 'HUF', 'INR', 'IDR', 'SEK', 'NOK', 'DKK', 'CZK', 'CNY', 'HKD', 'MXN', 'ZAR')
        THEN per_euro
    END AS small_unit_per_euro,
    per_euro / nullif(lag(per_euro) OVER (PARTITION BY currency ORDER BY date), 0) AS daily_move
FROM inputs.fx
