-- Unreadable cells in rows that matter, a row for each file and fix. Such a cell is null, so its row may look blank.
SELECT
    source_file,
    arg_min(problem, (coalesce(source_line, 0), problem)) AS problem,
    count(DISTINCT source_line) AS row_count,
    list(DISTINCT source_line ORDER BY source_line)[:6] AS first_lines
FROM candidates
WHERE problem IS NOT NULL AND coalesce(dropped, 'no value') = 'no value'
GROUP BY source_file, split_part(problem, chr(10), 2)
ORDER BY source_file, first_lines, problem
