-- The rows of `holdings` that each row of `properties` secures.
SELECT h.row_index AS loan_row, p.row_index AS property_row
FROM inputs.holdings AS h
JOIN inputs.properties AS p ON h.position_id = p.position_id AND coalesce(p.portfolio, h.portfolio) = h.portfolio
WHERE asset_class <> 'equity'
