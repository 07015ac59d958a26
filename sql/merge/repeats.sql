-- Rows that repeat an earlier one exactly.
SELECT source_file, source_line
FROM known
WHERE sharing > 1
QUALIFY row_number() OVER (PARTITION BY {key}, {values} ORDER BY source_file, source_line) > 1
ORDER BY ALL
