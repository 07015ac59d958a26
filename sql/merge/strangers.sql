-- The identifiers that match none in `known`, each with its first place.
SELECT {column} AS written, unnest(min(struct_pack(source_file, source_line)))
FROM candidates ANTI JOIN known ON known.id = {column}
WHERE {column} IS NOT NULL AND coalesce(dropped, 'outside the universe') = 'outside the universe'
GROUP BY written
