-- The portfolios whose exposures add up to about 1 or 100. Cash that was left out may be lacking.
SELECT portfolio, fsum(exposure) AS total, min(source_file) AS source_file
FROM inputs.positions
GROUP BY portfolio
HAVING count(*) > 1 AND (total BETWEEN 0.9 AND 1.02 OR total BETWEEN 90 AND 102)
ORDER BY portfolio
