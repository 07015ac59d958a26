-- The covered positions. `issuer` is a row of results.irc_issuers, which `issuer_places` numbers from zero.
SELECT
    portfolio_place, issuer, exposure_at_default, lgd, spread_duration, life_years, coupon, is_annuity
FROM inputs.credit_book
JOIN issuer_places USING (issuer_id)
JOIN portfolio_places USING (portfolio)
WHERE left_out IS NULL
ORDER BY portfolio_place, issuer, position_id
