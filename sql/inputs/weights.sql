-- The portfolios whose exposures, net or gross, add up to about 1 or 100. Cash that was left out may be lacking.
SELECT portfolio, fsum(exposure) AS net, fsum(abs(exposure)) AS gross, min(source_file) AS source_file
FROM inputs.positions
GROUP BY portfolio
HAVING count(*) > 1 AND list_bool_or([total BETWEEN 0.9 AND 1.02 OR total BETWEEN 90 AND 102 FOR total IN [net, gross]])
ORDER BY portfolio
