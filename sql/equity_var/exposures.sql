-- Each portfolio's net equity exposure to each covered issuer. Positions that offset each other hold no risk.
SELECT portfolio, issuer_id, fsum(exposure ORDER BY exposure) AS exposure
FROM inputs.holdings
WHERE asset_class = 'equity' AND issuer_id IN (SELECT issuer_id FROM results.equity_grades)
GROUP BY portfolio, issuer_id
HAVING abs(fsum(holdings.exposure)) > 1e-12 * fsum(abs(holdings.exposure))
ORDER BY portfolio, issuer_id
