-- One pass over a template's positions: each column's sums, by the facts that a row's condition may use.
SELECT
    country, is_in_eu, is_company, nace_2_1, property_type, is_energy_estimated,
    fsum(balance) AS balance, [{columns}] AS sums
FROM results.pillar3_positions
WHERE {condition}
GROUP BY ALL
ORDER BY ALL
