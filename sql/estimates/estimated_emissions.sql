WITH finest AS (
    SELECT nace, scope, basis, peer_group, 1e6 * total_emissions / total_size AS factor
    FROM peer_groups
    WHERE peers >= $min_peers
    QUALIFY row_number() OVER (PARTITION BY nace, scope, basis ORDER BY length(peer_group) DESC) = 1
),
-- Peers fill the gaps in the user's factors, but never outrank them: not even with revenue against assets.
by_peers AS (
    SELECT c.issuer_id, f.scope, f.basis, f.factor, f.peer_group
    FROM companies AS c
    JOIN finest AS f USING (nace)
    ANTI JOIN matched_factors AS m ON m.issuer_id = c.issuer_id AND m.scope = f.scope AND m.basis IN (f.basis, 'assets')
),
sector_factors AS (
    FROM matched_factors UNION ALL BY NAME FROM by_peers
),
candidates AS (
    SELECT issuer_id, scope, emissions, quality, 'emissions' AS basis FROM reported
    UNION ALL BY NAME
    SELECT f.*, size * factor / 1e6 AS emissions, CASE basis WHEN 'revenue' THEN 4 ELSE 5 END AS quality
    FROM sector_factors AS f
    LEFT JOIN sizes USING (issuer_id, basis)
    WHERE basis = 'assets' OR size IS NOT NULL
),
chosen AS (
    FROM candidates QUALIFY row_number() OVER (PARTITION BY issuer_id, scope ORDER BY basis <> 'emissions', quality) = 1
)
SELECT
    c.*, c.quality > 2 AS is_estimated,
    a.factor AS per_assets, a.factor_row AS assets_factor_row, a.peer_group AS assets_peer_group
FROM chosen AS c
LEFT JOIN (FROM sector_factors WHERE basis = 'assets') AS a USING (issuer_id, scope)
