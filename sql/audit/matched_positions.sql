-- Pairs the positions that two runs both hold. One without an id is known by its issuer, class and maturity.
WITH both_runs AS (
    SELECT *, regexp_full_match(position_id, '#\d{7,}') AS has_no_id
    FROM (SELECT *, false AS is_later FROM earlier UNION ALL SELECT *, true AS is_later FROM later)
),
-- Of several that are alike, those whose balance has not changed are paired first.
without_id AS (
    SELECT *, count(DISTINCT is_later) OVER (PARTITION BY portfolio, security_id, asset_class, maturity, exposure) AS runs
    FROM both_runs WHERE has_no_id
),
identified AS (
    SELECT is_later, row_id, portfolio, security_id, position_id AS identity FROM both_runs WHERE NOT has_no_id
    UNION ALL
    SELECT is_later, row_id, portfolio, security_id, concat_ws(' ', asset_class, maturity, row_number() OVER (
        PARTITION BY is_later, portfolio, security_id, asset_class, maturity ORDER BY runs DESC, exposure, row_id
    ))
    FROM without_id
)
SELECT old.row_id - 1 AS earlier_index, new.row_id - 1 AS later_index
FROM (FROM identified WHERE NOT is_later) AS old
JOIN (FROM identified WHERE is_later) AS new USING (portfolio, security_id, identity)
ORDER BY earlier_index
