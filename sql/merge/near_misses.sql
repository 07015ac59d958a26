-- The strangers that would match one in `known`, but for their case, accents, punctuation or leading zeros.
SELECT source_file, source_line, written, min(id) AS meant
FROM known JOIN strangers ON is_near_miss(id, written)
GROUP BY ALL
ORDER BY ALL
