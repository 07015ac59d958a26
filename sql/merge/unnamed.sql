-- Rows that name no issuer, as under a merged cell. Nobody can tell whether they are of the universe.
SELECT DISTINCT source_file, source_line FROM candidates WHERE issuer_id IS NULL AND problem IS NULL ORDER BY ALL
