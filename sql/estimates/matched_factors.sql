-- The user's factor for each company, scope and basis: the longest match of sector, then the nearest place, then the
-- latest year. `matches` ranks the entries that fit each description.
WITH places AS (
    SELECT DISTINCT description, country, region FROM companies
),
open_to AS (
    SELECT p.*, place.key AS place, place.nearness
    FROM places AS p,
        unnest([
            {'key': lower(country), 'nearness': 2}, {'key': region, 'nearness': 1}, {'key': 'world', 'nearness': 0}
        ]) AS choices(place)
),
latest AS (
    FROM factors
    QUALIFY row_number() OVER (PARTITION BY entry, place, scope, basis ORDER BY year DESC NULLS LAST, row_id) = 1
),
best AS (
    SELECT
        description, country, region, scope, basis,
        unnest(arg_max({'factor': factor, 'factor_row': row_id}, 3 * fit + nearness))
    FROM open_to
    JOIN matches USING (description)
    JOIN latest USING (entry, place)
    GROUP BY description, country, region, scope, basis
)
SELECT issuer_id, scope, basis, factor, factor_row
FROM companies AS c
JOIN best AS b
    ON b.description = c.description AND b.country IS NOT DISTINCT FROM c.country
        AND b.region IS NOT DISTINCT FROM c.region
