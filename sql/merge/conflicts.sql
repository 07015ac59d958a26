-- Cells with two different values, neither of which was published later than the other.
WITH disputed AS (
    SELECT * FROM shared WHERE row_id IN (SELECT row_id FROM shared GROUP BY row_id HAVING {values_differ})
),
cells AS (
    UNPIVOT (SELECT {key}, source_file, source_line, published, {values_as_text} FROM disputed)
    ON COLUMNS(* EXCLUDE ({key}, source_file, source_line, published))
    INTO NAME field VALUE cell_text
),
standing AS (
    SELECT * FROM cells
    QUALIFY published IS NULL OR published = max(published) OVER (PARTITION BY {key}, field)
),
clashing AS (
    SELECT * FROM standing
    WINDOW cell AS (PARTITION BY {key}, field)
    QUALIFY min(cell_text) OVER cell <> max(cell_text) OVER cell
)
SELECT
    {key},
    field,
    list(struct_pack(file := source_file, line := source_line, value := cell_text)).list_sort() AS cells,
    count(*) OVER () AS conflicts
FROM clashing
GROUP BY {key}, field
ORDER BY {key}, field
LIMIT $most
