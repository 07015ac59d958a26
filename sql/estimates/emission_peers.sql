-- Leaves each peer out in turn. Its group must be large enough without it, so it may fall back on a wider one.
WITH left_out AS (
    SELECT
        issuer_id, scope, basis,
        arg_max(size * greatest(total_emissions - emissions, 0) / (total_size - size), length(peer_group)) AS by_peers
    FROM peers
    JOIN peer_groups AS g USING (nace, scope, basis)
    WHERE g.peers > $min_peers AND total_size > size
    GROUP BY ALL
)
SELECT peers.*, by_peers, size * factor / 1e6 AS by_factor
FROM peers
LEFT JOIN left_out USING (issuer_id, scope, basis)
LEFT JOIN matched_factors USING (issuer_id, scope, basis)
