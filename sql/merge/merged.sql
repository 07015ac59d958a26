-- One row for each key in `shared`. Each cell takes the value that was published last; a blank never replaces a value.
WITH standing AS (
    SELECT row_id, {standing_values} FROM shared GROUP BY row_id
),
-- Each further line, with the columns in which it has the value that stands.
others AS (
    SELECT row_id, list(struct_pack(file := source_file, line := source_line, "columns" := held)).list_sort() AS places
    FROM (
        SELECT row_id, source_file, source_line, list_filter([{columns_held}], lambda name: name IS NOT NULL) AS held
        FROM shared
        JOIN standing USING (row_id)
        WHERE place > 1
    )
    GROUP BY row_id
)
SELECT row_id, {key}, standing.* EXCLUDE (row_id), source_file, source_line, to_json(places)::VARCHAR AS other_sources
FROM shared
JOIN standing USING (row_id)
JOIN others USING (row_id)
WHERE place = 1
ORDER BY row_id
