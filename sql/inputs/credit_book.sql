WITH debt AS (
    SELECT
        *,
        year(maturity) - year($as_of) AS calendar_years,
        (calendar_years - (maturity < $as_of + to_years(calendar_years::INTEGER))::INTEGER)::INTEGER AS whole_years
    FROM inputs.holdings
    WHERE asset_class IN ('bond', 'loan')
)
SELECT
    portfolio, position_id, issuer_id, asset_class, exposure_at_default, coupon, lgd, spread_duration, stage,
    CASE
        WHEN maturity <= $as_of THEN 0
        ELSE whole_years + (maturity - ($as_of + to_years(whole_years))::DATE) / 365
    END AS life_years,
    amortization = 'annuity' AS is_annuity,
    coalesce(stage = 3 OR b.grade = 'D', false) AS is_defaulted,
    CASE
        WHEN life_years = 0 THEN 'matured'
        WHEN is_defaulted THEN 'defaulted'
        WHEN sector IS NULL THEN 'unknown_issuer'
        WHEN b.pd IS NULL THEN 'unrated'
    END AS left_out
FROM debt
LEFT JOIN inputs.borrowers AS b USING (issuer_id)
