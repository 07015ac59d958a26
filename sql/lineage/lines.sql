-- The runs of consecutive lines behind the wanted rows of an input, merged rows' further sources included.
WITH wanted AS (
    SELECT source_file, source_line, other_sources, {is_own} AS own FROM {table} WHERE {condition}
),
places AS (
    SELECT own, source_file AS file, source_line AS line FROM wanted
    UNION
    SELECT own, unnest(from_json(other_sources, '[{{"file": "VARCHAR", "line": "BIGINT"}}]'), recursive := true)
    FROM wanted
    WHERE other_sources IS NOT NULL
),
runs AS (
    SELECT own, file, min(line) AS first_line, max(line) AS last_line
    FROM (SELECT *, line - row_number() OVER (PARTITION BY own, file ORDER BY line) AS run FROM places)
    GROUP BY own, file, run
)
SELECT own, file, list([first_line, last_line] ORDER BY first_line) AS lines
FROM runs
GROUP BY own, file
ORDER BY own DESC, file
