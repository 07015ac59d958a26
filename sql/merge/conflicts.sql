-- Cells with two different values, neither of which was published later than the other.
WITH cells AS (
    UNPIVOT (SELECT {key}, source_file, source_line, published, {values_as_text} FROM known WHERE sharing > 1)
    ON COLUMNS(* EXCLUDE ({key}, source_file, source_line, published))
    INTO NAME field VALUE cell_text
),
standing AS (
    SELECT * FROM cells
    QUALIFY published IS NULL OR published = max(published) OVER (PARTITION BY {key}, field)
)
SELECT
    {key},
    field,
    list(struct_pack(value := cell_text, file := source_file, line := source_line) ORDER BY source_file, source_line)
        AS cells
FROM standing
GROUP BY {key}, field
HAVING min(cell_text) <> max(cell_text)
ORDER BY {key}, field
