-- The rows of `fx` that can have converted a price: those of its currencies, from the last one before the first price.
WITH pairs AS (
    SELECT
        coalesce(m.currency, p.currency, l.currency) AS own,
        i.currency AS statements,
        min(p.date) AS first_date
    FROM inputs.prices AS p
    JOIN inputs.listings AS l ON l.priced_id = p.issuer_id AND l.security_id = coalesce(p.security_id, p.issuer_id)
    LEFT JOIN minor_units AS m ON m.code = p.currency
    JOIN inputs.profiles AS i ON i.issuer_id = l.issuer_id
    GROUP BY ALL
),
needed AS (
    SELECT currency, min(first_date) AS first_date
    FROM (SELECT unnest([own, statements, $currency]) AS currency, first_date FROM pairs
          WHERE own <> statements OR own <> $currency)
    GROUP BY currency
)
SELECT row_id
FROM inputs.fx
JOIN needed USING (currency)
QUALIFY coalesce(lead(date) OVER (PARTITION BY currency ORDER BY date) > first_date, true)
