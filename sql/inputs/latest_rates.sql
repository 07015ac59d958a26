SELECT currency, date, rate, row_id, [row_id] AS cited
FROM inputs.rates
QUALIFY row_number() OVER (PARTITION BY currency ORDER BY date DESC) = 1
ORDER BY currency
