WITH latest_fx AS (
    SELECT currency, arg_max(per_euro, date) AS per_euro FROM inputs.fx WHERE currency <> 'EUR' GROUP BY currency
    UNION ALL SELECT 'EUR', 1
),
sizes AS (
    SELECT issuer_id, arg_max(revenue / per_euro, period_end) / 1e6 AS revenue_eur_m
    FROM inputs.financials
    JOIN inputs.profiles AS p USING (issuer_id)
    JOIN latest_fx ON latest_fx.currency = p.currency
    WHERE revenue > 1
    GROUP BY issuer_id
),
owed AS (
    SELECT
        portfolio, issuer_id, b.grade, b.pd, revenue_eur_m, row_index AS exposure_row
    FROM inputs.exposures
    LEFT JOIN inputs.borrowers AS b USING (issuer_id)
    LEFT JOIN sizes USING (issuer_id)
),
-- Grouping is slow, and most loans have one property that outweighs any others.
secured AS (
    SELECT portfolio, position_id, epc, true AS has_property FROM inputs.pledged_properties WHERE loan_share > 0.6
    UNION ALL
    SELECT portfolio, position_id, arg_max_null(epc, (value, property_id)), true
    FROM inputs.pledged_properties
    WHERE loan_share <= 0.6
    GROUP BY portfolio, position_id
    HAVING sum(loan_share) > 0.7
),
-- Lists are slow, and many facilities have the same PD.
mixtures AS (
    SELECT
        kind, given_pd, CASE WHEN given_pd >= 1 THEN 1 ELSE least(greatest(given_pd, $least_pd), $most_pd) END AS pd,
        rank_below(pd, rising) AS start_rank, grade_at(start_rank) AS start_grade,
        weight_of_next(pd, rising, start_rank) AS worse_weight
    FROM (SELECT DISTINCT kind, pd AS given_pd FROM inputs.facility_pds JOIN inputs.profiles USING (issuer_id))
    JOIN pd_scales USING (kind)
)
SELECT
    row_index, exposure_row, m.pd, m.start_grade, m.worse_weight, revenue_eur_m, epc,
    coalesce(stage = 3 OR owed.grade = 'D' OR m.pd = 1, false) AS is_defaulted,
    coalesce(h.exposure_class, CASE
        WHEN h.kind IN ('sovereign', 'financial') THEN h.kind
        WHEN h.kind = 'household' THEN CASE WHEN has_property THEN 'mortgage' ELSE 'other_retail' END
        WHEN revenue_eur_m < 50 THEN 'sme'
        ELSE 'corporate'
    END) AS exposure_class,
    CASE
        WHEN h.kind = 'household' THEN 'household'
        WHEN life_years = 0 THEN 'matured'
        WHEN is_defaulted THEN 'defaulted'
        WHEN sector IS NULL THEN 'unknown_issuer'
        WHEN owed.pd IS NULL THEN 'unrated'
    END AS left_out
FROM inputs.holdings AS h
LEFT JOIN owed USING (portfolio, issuer_id)
LEFT JOIN secured USING (portfolio, position_id)
LEFT JOIN (SELECT portfolio, position_id, pd AS given_pd FROM inputs.facility_pds) AS f USING (portfolio, position_id)
LEFT JOIN mixtures AS m ON m.kind = h.kind AND m.given_pd = f.given_pd
WHERE asset_class IN ('bond', 'loan')
