-- The rows of `candidates` whose statement is not in its issuer's currency, with the last rate between the two.
WITH latest AS (
    SELECT currency, arg_max(per_euro, date) AS per_euro, arg_max(row_id, date) AS row_id
    FROM inputs.fx
    WHERE currency <> 'EUR'
    GROUP BY currency
    UNION ALL
    SELECT 'EUR', 1, NULL
),
-- Of two files that make up one statement, often only one gives the currency.
stated AS (
    SELECT
        place, issuer_id,
        coalesce(currency, CASE WHEN min(currency) OVER one = max(currency) OVER one THEN min(currency) OVER one END)
            AS stated_currency
    FROM candidates
    WHERE dropped IS NULL
    WINDOW one AS (PARTITION BY issuer_id, period_end)
)
SELECT
    place, issuer_id, stated_currency, target.currency, target.per_euro / own.per_euro AS rate,
    [own.row_id, target.row_id] AS cited
FROM stated
LEFT JOIN inputs.issuers AS i USING (issuer_id)
JOIN latest AS own ON own.currency = stated_currency
JOIN latest AS target ON target.currency = coalesce(i.currency, $currency)
WHERE stated_currency <> target.currency
