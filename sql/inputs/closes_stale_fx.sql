-- The currencies that convert a close although their last rate is over ten days older than it.
WITH converted AS (
    SELECT unnest([c.currency, i.currency, $currency]) AS currency, max(date) AS last_close
    FROM closes AS c
    JOIN inputs.profiles AS i USING (issuer_id)
    WHERE c.currency <> i.currency OR c.currency <> $currency
    GROUP BY c.currency, i.currency
)
SELECT currency, last_rate
FROM converted
JOIN (SELECT currency, max(date) AS last_rate FROM inputs.fx WHERE currency <> 'EUR' GROUP BY ALL) USING (currency)
WHERE last_close - last_rate > 10
GROUP BY ALL
ORDER BY ALL
