-- `merged`, with revenue or EBITDA as twelve months' at the end of each issuer's latest, and blank in other part years.
WITH sums AS (
    SELECT
        year_row AS row_id,
        fsum(weight * {flow} ORDER BY row_id) AS amount,
        list(
            struct_pack(file := origin('{flow}', source_file, source_line, other_sources).file,
                line := origin('{flow}', source_file, source_line, other_sources).line, "columns" := []::VARCHAR[])
            ORDER BY row_id
        ) FILTER (row_id <> year_row) AS places
    FROM twelve_months
    JOIN merged USING (row_id)
    GROUP BY year_row
)
SELECT merged.* REPLACE (
    coalesce(amount, CASE WHEN coalesce(period_months, 12) = 12 THEN {flow} END) AS {flow},
    CASE
        WHEN places IS NULL THEN other_sources
        ELSE to_json(list_concat(further_places(other_sources), places))::VARCHAR
    END AS other_sources
)
FROM merged
LEFT JOIN sums USING (row_id)
ORDER BY row_id
