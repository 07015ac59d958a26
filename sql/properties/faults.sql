-- What is wrong with rows of `pledges`: the first row of each fault, and how many have it.
-- `repeated` has the rows whose `property_id` another has too.
-- The usual length of a postcode that may start with a zero. Without a country, the other rows show it.
WITH lengths AS (
    SELECT
        coalesce(country, borrower_country) AS land, source_file,
        CASE
            WHEN land IN ('DE', 'ES', 'FI', 'FR', 'IT', 'KR', 'LT', 'MX', 'PL', 'SK', 'TR', 'US') THEN 5
            WHEN land IN ('AU', 'NO', 'NZ') THEN 4
            WHEN land IS NULL THEN max(length(postcode))
        END AS digits,
        min(length(postcode)) FILTER (postcode LIKE '0%') AS shortest_with_zero
    FROM pledges
    WHERE regexp_full_match(postcode, '\d+')
    GROUP BY land, source_file
    HAVING coalesce(shortest_with_zero, digits) >= digits
),
faults AS (
    SELECT 'unknown_loan' AS fault, source_file, source_line, position_id AS subject, NULL AS other
    FROM pledges WHERE issuer_id IS NULL
    UNION ALL
    SELECT 'ambiguous_loan', source_file, source_line, position_id, NULL
    FROM repeated GROUP BY ALL HAVING min(issuer_id) <> max(issuer_id)
    UNION ALL
    SELECT 'twice', max(source_file), max(source_line), position_id, NULL
    FROM repeated WHERE issuer_id IS NOT NULL
    GROUP BY portfolio, position_id, property_id HAVING count(*) > 1
    UNION ALL
    SELECT 'no_fx', source_file, source_line, currency, NULL FROM pledges WHERE value IS NULL
    UNION ALL
    SELECT
        'differs', arg_max(source_file, row_id), arg_max(source_line, row_id), property_id,
        arg_min(printf('%s, line %d', source_file, source_line), row_id)
    FROM repeated
    GROUP BY property_id
    HAVING max(value) > 1.01 * min(value) OR min(epc) <> max(epc) OR min(postcode) <> max(postcode)
        OR min(country) <> max(country) OR min(property_type) <> max(property_type)
        OR min(floor_area_m2) <> max(floor_area_m2) OR min(emissions) <> max(emissions)
    UNION ALL
    SELECT 'lost_zero', p.source_file, source_line, postcode, NULL
    FROM pledges AS p
    JOIN lengths AS l ON l.land IS NOT DISTINCT FROM coalesce(country, borrower_country) AND l.source_file = p.source_file
    WHERE length(postcode) = digits - 1 AND regexp_full_match(postcode, '[1-9]\d*')
)
SELECT *, count(*) OVER (PARTITION BY fault) AS alike
FROM faults
QUALIFY row_number() OVER (PARTITION BY fault ORDER BY source_file, source_line) = 1
ORDER BY fault
