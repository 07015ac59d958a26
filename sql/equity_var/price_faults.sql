-- The first fault of each kind in the returns that the model uses.
SELECT issuer_id, rule, severity, detail
FROM inputs.price_faults
WHERE field = 'return' AND date >= $start
    AND issuer_id IN (SELECT issuer_id FROM inputs.holdings WHERE asset_class = 'equity')
QUALIFY row_number() OVER (PARTITION BY issuer_id, rule, severity ORDER BY date) = 1
ORDER BY ALL
