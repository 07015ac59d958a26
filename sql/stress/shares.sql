SELECT portfolio, issuer_id, fsum(abs(exposure)) AS exposure, fsum(greatest(exposure, 0)) AS long_exposure
FROM inputs.holdings
WHERE asset_class = 'equity'
GROUP BY portfolio, issuer_id
