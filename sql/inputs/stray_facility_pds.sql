-- PDs that fit no position, of borrowers who have a bond or loan without a PD of its own.
SELECT f.issuer_id, f.position_id, printf('%s, line %d', source_file, source_line) AS place
FROM facility_ratings AS f
JOIN inputs.credit_ratings USING (row_id)
WHERE f.portfolio IS NULL AND f.issuer_id IN (
    SELECT issuer_id FROM inputs.holdings ANTI JOIN facility_ratings USING (portfolio, position_id)
    WHERE asset_class <> 'equity'
)
ORDER BY ALL
