-- The bonds and loans. One that has matured carries no risk that the model could measure.
SELECT
    portfolio, position_id, issuer_id, exposure, lgd, spread_duration, coupon,
    amortization = 'annuity' AS is_annuity,
    (maturity - $as_of) / 365.25 AS years,
    coalesce(maturity <= $as_of, false) AS has_matured
FROM inputs.holdings
WHERE asset_class IN ('bond', 'loan')
