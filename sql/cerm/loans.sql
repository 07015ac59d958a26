-- The terms of one portfolio's covered positions, in an order that does not depend on the files'.
SELECT issuer_id, exposure_at_default, life_years, is_annuity, coupon, lgd
FROM inputs.credit_book
WHERE portfolio = $portfolio AND left_out IS NULL AND exposure_at_default > 0
ORDER BY ALL
