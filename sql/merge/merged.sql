-- One row a key. Each cell takes the value that was published last; a blank never replaces a value.
WITH merged AS (
    SELECT {key}, {values}, source_file, source_line, NULL::VARCHAR AS other_sources
    FROM known
    WHERE sharing = 1
    UNION ALL
    SELECT * EXCLUDE (places), places[1].file, places[1].line, to_json(places[2:])::VARCHAR
    FROM (
        SELECT {key}, {standing_values}, list_sort(list(struct_pack(file := source_file, line := source_line))) AS places
        FROM known
        WHERE sharing > 1
        GROUP BY {key}
    )
)
SELECT *, row_number() OVER () AS row_id FROM (SELECT * FROM merged ORDER BY {key})
