-- The sums and the "of which" that the layouts imply, along rows and along columns. Ratios do not add up.
WITH links AS (
    SELECT
        part.template, part.axis, part.code AS part, whole.code AS whole, part.part_of IS NOT NULL AS is_sum,
        string_agg(part.axis[1] || part.code, ' + ' ORDER BY part.code) OVER alike AS parts,
        count(*) OVER alike AS part_count
    FROM layouts AS part
    JOIN layouts AS whole
        ON whole.template = part.template AND whole.axis = part.axis
            AND whole.code = coalesce(split_part(part.part_of, ' ', 1), part.parent)
    WHERE part.figure IS NOT DISTINCT FROM whole.figure OR part.part_of IS NOT NULL
    WINDOW alike AS (PARTITION BY part.template, part.axis, whole.code, coalesce(part.part_of, part.code))
),
additive AS (
    FROM cells
    ANTI JOIN (SELECT template, code AS column_code FROM layouts WHERE per IS NOT NULL) USING (template, column_code)
),
of_parts AS (
    SELECT
        c.template, sheet, axis, parts, is_sum,
        CASE WHEN axis = 'row' THEN whole ELSE row_code END AS whole_row,
        CASE WHEN axis = 'column' THEN whole ELSE column_code END AS whole_column,
        fsum(coalesce(value, 0) ORDER BY part) AS total
    FROM additive AS c
    JOIN links AS l ON l.template = c.template AND part = CASE WHEN axis = 'row' THEN row_code ELSE column_code END
    GROUP BY ALL
    HAVING count(*) = min(part_count)
)
SELECT
    p.template, p.sheet, whole_row AS row_code, whole_column AS column_code, parts, is_sum,
    coalesce(whole.value, 0) AS value,
    CASE WHEN abs(coalesce(whole.value, 0) - total) > 1e-12 * abs(total) THEN coalesce(whole.value, 0) - total ELSE 0 END
        AS miss,
    CASE WHEN axis = 'row' AND is_sum THEN coalesce(rest.amount, 0) ELSE 0 END AS unplaced
FROM of_parts AS p
JOIN cells AS whole
    ON (whole.template, whole.sheet, whole.row_code, whole.column_code) = (p.template, p.sheet, whole_row, whole_column)
LEFT JOIN rests AS rest
    ON (rest.template, rest.sheet, rest.row_code, rest.column_code)
        = (p.template, p.sheet, whole_row || $rest, whole_column)
