-- Postcodes of `hazards` that are a digit shorter than others, in a file where none starts with a zero, and that with
-- a zero would reach a property.
WITH numeric AS (
    FROM inputs.hazards WHERE regexp_full_match(postcode, '\d+')
),
stripped AS (
    SELECT source_file, length(postcode) - 1 AS characters
    FROM numeric
    WHERE source_file NOT IN (SELECT source_file FROM numeric WHERE postcode LIKE '0%')
    GROUP BY ALL
)
SELECT h.source_file, h.source_line, h.postcode
FROM numeric AS h
JOIN stripped AS s ON s.source_file = h.source_file AND s.characters = length(h.postcode)
WHERE EXISTS (
    FROM (SELECT DISTINCT postcode, country FROM inputs.pledged_properties WHERE postcode LIKE '0%') AS p
    WHERE starts_with(p.postcode, '0' || h.postcode) AND (h.country IS NULL OR h.country = p.country)
)
ORDER BY ALL
LIMIT 1
