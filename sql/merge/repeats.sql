-- Rows that repeat an earlier one exactly.
WITH repeated AS (
    SELECT row_id FROM shared GROUP BY row_id, {values} HAVING count(*) > 1
)
SELECT source_file, source_line
FROM shared
SEMI JOIN repeated USING (row_id)
QUALIFY row_number() OVER (PARTITION BY row_id, {values} ORDER BY place) > 1
ORDER BY ALL
