-- Each bond and loan, with the first rule, if any, that keeps it out of the model.
SELECT
    h.portfolio, h.issuer_id, h.exposure,
    CASE
        WHEN h.maturity <= $as_of THEN 'matured'
        WHEN h.sector IS NULL THEN 'unknown_issuer'
        WHEN g.grade IS NULL THEN 'unrated'
        WHEN g.grade = 'D' THEN 'defaulted'
        WHEN h.exposure < 0 THEN 'short_position'
    END AS rule
FROM inputs.holdings AS h
LEFT JOIN inputs.credit_grades AS g USING (issuer_id)
WHERE h.asset_class IN ('bond', 'loan')
