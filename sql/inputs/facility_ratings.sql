-- The latest PD of each position that has its own. One that fits no position has no `portfolio`, and no weight.
WITH given AS (
    SELECT
        issuer_id, position_id, pd, date, row_id,
        CASE WHEN portfolio IN (SELECT portfolio FROM inputs.exposures) THEN portfolio END AS only_in
    FROM inputs.credit_ratings
    WHERE position_id IS NOT NULL
)
SELECT
    h.portfolio, g.position_id, g.issuer_id, pd, date, row_id,
    coalesce(abs(h.exposure_at_default), 0) AS weight,
    pd < 1 AND h.portfolio IS NOT NULL AND h.stage IS DISTINCT FROM 3 AS performs
FROM given AS g
LEFT JOIN inputs.holdings AS h ON h.position_id = g.position_id AND h.issuer_id = g.issuer_id
WHERE h.portfolio IS NULL OR coalesce(only_in, h.portfolio) = h.portfolio
QUALIFY row_number() OVER (
    PARTITION BY h.portfolio, g.position_id, g.issuer_id ORDER BY date DESC NULLS LAST, only_in NULLS LAST, pd DESC, row_id
) = 1
