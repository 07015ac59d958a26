-- A series with too few adjusted closes falls back on its closes. The faults of `return` judge a day by adj_close
-- wherever it is given, and so miss a split in those closes.
SELECT issuer_id, min(date)::VARCHAR AS day
FROM (
    SELECT issuer_id, date,
        close / adj_close / lag(close / adj_close) OVER (PARTITION BY issuer_id ORDER BY date) AS gap
    FROM share_closes
    WHERE date >= $start AND close > 0 AND adj_close > 0 AND issuer_id IN (SELECT issuer_id FROM unadjusted)
)
WHERE gap NOT BETWEEN 0.72 AND 1.4
GROUP BY issuer_id
ORDER BY issuer_id
