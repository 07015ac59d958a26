-- The spreads of the history, with what decides their cell. `unused` says why a row has none.
SELECT
    s.row_id, s.issuer_id, s.date, s.spread_bp,
    coalesce(i.kind, 'corporate') AS kind,
    coalesce(s.grade, c.grade) AS grade,
    e.grade AS environmental_grade,
    s.maturity IS NULL AS lacks_maturity,
    i.issuer_id IS NULL AS lacks_issuer,
    CASE
        WHEN s.date < $start THEN 'older than `history_years`'
        -- The margin keeps a bond of exactly two or seven years in, whatever the leap days.
        WHEN (s.maturity - s.date) / 365.25 NOT BETWEEN 1.998 AND 7.002 THEN 'outside 2 to 7 years to maturity'
        WHEN coalesce(s.grade, c.grade, 'NR') IN ('NR', 'D') THEN 'unrated or in default'
    END AS unused
FROM inputs.spreads AS s
LEFT JOIN inputs.issuers AS i USING (issuer_id)
LEFT JOIN inputs.credit_grades AS c USING (issuer_id)
LEFT JOIN inputs.esg_grades AS e ON e.issuer_id = s.issuer_id AND e.kind = 'environmental'
ORDER BY s.row_id
