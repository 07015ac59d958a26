-- An issuer is not covered if any sector of its mix has no series, but for its loans whose label has one for each.
WITH lacking AS (FROM mixes JOIN (FROM sources WHERE gap IS NOT NULL) USING (class_id)),
uncovered AS (
    SELECT scenario, issuer_id, min(CASE gap WHEN 'no NGFS sector' THEN rule ELSE gap END) AS gap, count(*) AS parts
    FROM lacking
    GROUP BY scenario, issuer_id
),
by_label AS (
    SELECT scenario, issuer_id, parts, fsum(exposure_at_default) AS reached
    FROM (
        SELECT scenario, issuer_id, epc, count(*) AS parts
        FROM lacking JOIN results.stress_label_sources USING (scenario, class_id)
        GROUP BY ALL
    )
    JOIN (FROM inputs.credit_book WHERE epc IS NOT NULL AND NOT is_defaulted) USING (issuer_id, epc)
    GROUP BY ALL
),
owed AS (
    SELECT issuer_id, nace, is_household, fsum(exposure) AS debt, fsum(equity_exposure) AS shares
    FROM held SEMI JOIN uncovered USING (issuer_id)
    GROUP BY ALL
),
left_out AS (
    SELECT
        scenario, nace, CASE WHEN is_household THEN $household ELSE gap END AS gap, shares,
        CASE WHEN reached >= debt * (1 - 1e-12) THEN 0 ELSE debt - coalesce(reached, 0) END AS debt
    FROM uncovered
    JOIN owed USING (issuer_id)
    LEFT JOIN by_label USING (scenario, issuer_id, parts)
)
SELECT scenario, nace, gap, fsum(debt) AS exposure, fsum(shares) AS equity_exposure
FROM left_out
WHERE debt + shares > 0
GROUP BY scenario, nace, gap
