-- The terms of one portfolio's covered positions. `terms_hash` puts a borrower's loans in an order that does not depend
-- on the files', so that their sums do not either.
SELECT
    issuer_id, exposure_at_default, life_years, is_annuity, coupon, lgd,
    hash(exposure_at_default, life_years, is_annuity, coupon, lgd) AS terms_hash
FROM inputs.credit_book
WHERE portfolio = $portfolio AND left_out IS NULL AND exposure_at_default > 0
