-- The prices behind the returns, in the study's currency. `chosen` gives each share's column in the price matrix.
SELECT share, date, CASE WHEN adjusted THEN adj_close ELSE close END * to_study AS price, row_id
FROM share_closes
JOIN chosen USING (issuer_id)
WHERE date >= first_date AND (adj_close IS NOT NULL OR NOT adjusted)
