-- Each site with the position that it secures. Where borrowers share a position's name, the site's owner decides.
SELECT
    portfolio, position_id, site_id AS property_id, book.issuer_id, value, country, NULL::VARCHAR AS epc,
    CASE kind WHEN 'household' THEN 'residential' ELSE 'commercial' END AS property_type,
    book.issuer_id <> owner AND min(book.issuer_id) OVER site <> max(book.issuer_id) OVER site AS is_ambiguous
FROM (SELECT site_id, position_id, issuer_id AS owner, max(value) AS value FROM sites GROUP BY ALL)
JOIN inputs.credit_book AS book USING (position_id)
JOIN inputs.profiles USING (issuer_id)
WINDOW site AS (PARTITION BY site_id, position_id)
QUALIFY book.issuer_id = owner OR NOT bool_or(book.issuer_id = owner) OVER site
