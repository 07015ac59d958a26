-- Pairs the positions that two runs both hold. One without an id is known by its issuer, class and maturity.
WITH both_runs AS (
    SELECT *, false AS is_later FROM earlier WHERE regexp_full_match(position_id, '#\d{7,}')
    UNION ALL
    SELECT *, true AS is_later FROM later WHERE regexp_full_match(position_id, '#\d{7,}')
),
-- Of several that are alike, those whose balance has not changed are paired first.
without_id AS (
    SELECT *, count(DISTINCT is_later) OVER (PARTITION BY portfolio, security_id, asset_class, maturity, exposure) AS runs
    FROM both_runs
),
identified AS (
    SELECT is_later, row_id, portfolio, security_id, concat_ws(' ', asset_class, maturity, row_number() OVER (
        PARTITION BY is_later, portfolio, security_id, asset_class, maturity ORDER BY runs DESC, exposure, row_id
    )) AS identity
    FROM without_id
)
SELECT old.row_id - 1 AS earlier_index, new.row_id - 1 AS later_index
FROM (FROM identified WHERE NOT is_later) AS old
JOIN (FROM identified WHERE is_later) AS new USING (portfolio, security_id, identity)
UNION ALL
SELECT old.row_id - 1, new.row_id - 1
FROM earlier AS old
JOIN later AS new USING (portfolio, position_id, security_id)
WHERE NOT regexp_full_match(position_id, '#\d{7,}')
ORDER BY earlier_index
