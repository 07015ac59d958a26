-- A short position finances nothing, and offsets nothing.
SELECT portfolio, issuer_id, fsum(exposure) AS exposure FROM inputs.holdings WHERE exposure > 0 GROUP BY ALL
