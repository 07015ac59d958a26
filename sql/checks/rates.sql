-- Each currency's last row carries its age and its largest yield. A major currency has a tighter bound, which catches
-- a yield of 0.39 that means 0.39%.
SELECT
    *,
    CASE WHEN date = max(date) OVER own THEN $as_of - date END AS age_days,
    CASE WHEN date = max(date) OVER own THEN nullif(max(abs(rate)) OVER own, 0) END AS largest_rate,
    CASE WHEN rate <= 1 AND currency IN ('USD', 'EUR', 'GBP', 'JPY', 'CHF', 'CAD', 'AUD', 'SEK', 'NOK', 'DKK', 'CNY')
        THEN rate
    END AS major_rate
FROM inputs.rates
WINDOW own AS (PARTITION BY currency)
