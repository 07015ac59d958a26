-- Each file's first row carries its median spread.
SELECT *, CASE WHEN row_id = first_row THEN median_bp END AS median_spread_bp
FROM inputs.spreads
JOIN (SELECT source_file, min(row_id) AS first_row, median(spread_bp) AS median_bp FROM inputs.spreads GROUP BY ALL)
    USING (source_file)
