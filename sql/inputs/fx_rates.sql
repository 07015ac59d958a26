-- Cross rates through the euro. The dollar is always here, since carbon prices are in dollars.
WITH latest AS (
    SELECT currency, max(date) AS date, arg_max(per_euro, date) AS per_euro, arg_max(row_id, date) AS row_id
    FROM inputs.fx
    WHERE currency <> 'EUR'
    GROUP BY currency
    UNION ALL
    SELECT 'EUR', NULL, 1, NULL
),
used AS (
    SELECT currency FROM inputs.positions WHERE currency IS NOT NULL
    UNION SELECT currency FROM inputs.properties WHERE currency IS NOT NULL
    UNION SELECT currency FROM inputs.profiles
    UNION SELECT 'USD'
    UNION SELECT $currency
)
SELECT
    used.currency,
    CASE WHEN used.currency <> $currency THEN least(own.date, study.date) END AS date,
    CASE WHEN used.currency = $currency THEN 1 ELSE study.per_euro / own.per_euro END AS to_study,
    CASE WHEN used.currency <> $currency THEN [own.row_id, study.row_id] END AS cited
FROM used
LEFT JOIN latest AS own ON own.currency = used.currency
LEFT JOIN latest AS study ON study.currency = $currency
