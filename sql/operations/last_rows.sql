-- The day on which each series of a table ends, and the file that holds that row. The names in braces are filled in.
SELECT {series} AS series, max({date}) AS last_date, arg_max(source_file, {date}) AS source_file
FROM inputs.{table}
WHERE {date} IS NOT NULL
GROUP BY ALL
ORDER BY series
