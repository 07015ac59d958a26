SELECT nace, ngfs_sector, rule, fsum(exposure) AS exposure, fsum(equity_exposure) AS equity_exposure
FROM mapped
GROUP BY nace, ngfs_sector, rule
