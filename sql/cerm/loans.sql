-- The terms of one portfolio's covered positions, in an order that does not depend on the files'.
WITH live AS (
    SELECT h.*, year(h.maturity) - year($as_of) AS calendar_years
    FROM inputs.holdings AS h
    SEMI JOIN results.cerm_issuers USING (issuer_id)
    WHERE h.portfolio = $portfolio AND h.asset_class IN ('bond', 'loan') AND h.exposure > 0
        AND (h.maturity IS NULL OR h.maturity > $as_of)
)
SELECT
    issuer_id,
    exposure,
    calendar_years + (maturity > $as_of + to_years(calendar_years::INTEGER))::INTEGER AS maturity_years,
    amortization = 'annuity' AS annuity,
    coupon,
    lgd
FROM live
ORDER BY ALL
