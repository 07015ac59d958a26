-- The identifiers that match none in `known`, and would but for their case, accents, punctuation or leading zeros.
WITH known AS ({known}),
strangers AS (
    SELECT {column} AS written, unnest(min(struct_pack(source_file, source_line)))
    FROM candidates ANTI JOIN known ON known.id = {column}
    WHERE {column} IS NOT NULL AND coalesce(dropped, 'outside the universe') = 'outside the universe'
        AND EXISTS (FROM known)
    GROUP BY written
)
SELECT source_file, source_line, written, min(id) AS meant
FROM (FROM known WHERE EXISTS (FROM strangers))
JOIN strangers ON is_near_miss(id, written)
GROUP BY ALL
ORDER BY ALL
