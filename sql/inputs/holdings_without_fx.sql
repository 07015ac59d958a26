-- A position that cannot be converted stops the run: without its amount, not even coverage could be stated.
SELECT currency, arg_min(source_file, row_id), arg_min(source_line, row_id), count(*)
FROM inputs.positions
JOIN inputs.fx_rates USING (currency)
WHERE to_study IS NULL
GROUP BY currency
ORDER BY currency
