-- What each portfolio's headlines need to know of its positions.
SELECT
    portfolio,
    coalesce(fsum(abs(exposure_at_default)) FILTER (left_out IS NULL), 0) AS covered,
    covered / nullif(fsum(abs(exposure_at_default)), 0) AS covered_share,
    coalesce(fsum(abs(exposure_at_default)) FILTER (left_out IS NULL AND asset_class = 'loan') > covered / 2, false)
        AS is_loans
FROM inputs.credit_book
GROUP BY portfolio
ORDER BY portfolio
