-- The terms of one portfolio's covered positions. `terms_hash` puts a borrower's loans in an order that does not depend
-- on the files', so that their sums do not either. Linear repayment is that of an annuity without interest.
SELECT
    issuer_id, exposure_at_default, life_years, lgd, amortization <> 'bullet' AS amortizes,
    CASE WHEN amortization = 'linear' THEN 0 ELSE coupon END AS rate,
    hash(exposure_at_default, life_years, amortizes, rate, lgd) AS terms_hash
FROM inputs.credit_book
WHERE portfolio = $portfolio AND left_out IS NULL AND exposure_at_default > 0
