-- PDs that fit no position, of borrowers who have a bond or loan without a PD of its own. It may be the one `meant`.
SELECT
    f.issuer_id, f.position_id, source_file, source_line,
    min(h.position_id) FILTER (is_near_miss(h.position_id, f.position_id)) AS meant
FROM facility_ratings AS f
JOIN inputs.credit_ratings USING (row_id)
JOIN (
    SELECT issuer_id, position_id FROM inputs.holdings ANTI JOIN facility_ratings USING (portfolio, position_id)
    WHERE asset_class <> 'equity'
) AS h ON h.issuer_id = f.issuer_id
WHERE f.portfolio IS NULL
GROUP BY ALL
ORDER BY ALL
