-- A template's cells, from `groups`. A sum of nothing is 0 only where no position is in doubt, and else blank.
WITH members AS MATERIALIZED (
    FROM (
        SELECT *, unnest([{rows}], recursive := true)
        FROM (SELECT *, unnest(['total', {sheet}]) AS sheet FROM groups)
    )
    WHERE sheet IS NOT NULL AND is_in IS NOT false
),
by_row AS (
    SELECT sheet, row_code, bool_and(is_in IS NULL) AS is_in_doubt FROM members GROUP BY ALL
),
by_cell AS (
    SELECT sheet, row_code, column_code, fsum(amount) AS amount, fsum(per) AS per, fsum(unknown) AS unknown
    FROM (SELECT sheet, row_code, unnest(sums, recursive := true) FROM members WHERE is_in)
    GROUP BY ALL
),
never_known AS (
    SELECT column_code FROM (SELECT unnest(sums, recursive := true) FROM groups)
    GROUP BY column_code HAVING NOT coalesce(bool_or(amount <> 0), false) AND count(unknown) > 0
)
SELECT
    sheet, row_code, column_code,
    CASE
        WHEN NOT is_filled THEN NULL
        WHEN amount <> 0 THEN amount / CASE WHEN is_ratio THEN per ELSE 1 END
        WHEN is_in_doubt OR unknown > 0 OR column_code IN (FROM never_known) OR (is_ratio AND per IS NULL) THEN NULL
        ELSE 0
    END AS value,
    coalesce(amount, 0) AS amount
FROM (SELECT 'total' AS sheet UNION SELECT {sheet} FROM groups WHERE {sheet} IS NOT NULL)
CROSS JOIN grid
LEFT JOIN by_row USING (sheet, row_code)
LEFT JOIN by_cell USING (sheet, row_code, column_code)
