-- For each NACE code in use, the totals of the peers in its class, group, division and section.
WITH levels AS (
    SELECT DISTINCT nace, left(nace, characters) AS peer_group
    FROM (SELECT DISTINCT nace FROM companies WHERE nace IS NOT NULL), unnest([6, 5, 3, 1]) AS level(characters)
),
totals AS (
    SELECT peer_group, scope, basis, count(*) AS peers, fsum(emissions) AS total_emissions, fsum(size) AS total_size
    FROM peers
    JOIN levels USING (nace)
    GROUP BY ALL
)
SELECT * FROM levels JOIN totals USING (peer_group) ORDER BY ALL
