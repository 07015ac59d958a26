-- Each site with the position that it secures. Where borrowers share a position's name, the site's owner decides.
SELECT
    scenario, site_id, value, loss, portfolio, position_id, book.issuer_id, exposure_at_default,
    book.issuer_id <> sites.issuer_id AND min(book.issuer_id) OVER site <> max(book.issuer_id) OVER site AS is_ambiguous
FROM results.site_losses AS sites
JOIN inputs.credit_book AS book USING (position_id)
WINDOW site AS (PARTITION BY scenario, site_id)
QUALIFY book.issuer_id = sites.issuer_id OR NOT bool_or(book.issuer_id = sites.issuer_id) OVER site
