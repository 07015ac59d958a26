-- By portfolio, the debt of issuers with no NACE code, and the names that were not recognised, the largest first.
WITH by_sector AS (
    SELECT
        portfolio, CASE WHEN nace IS NULL THEN coalesce(sector, '') END AS name,
        fsum(abs(exposure_at_default)) AS amount
    FROM inputs.credit_book
    JOIN inputs.profiles USING (issuer_id)
    GROUP BY ALL
)
SELECT
    portfolio,
    fsum(amount ORDER BY name) FILTER (name IS NOT NULL) AS unrecognised,
    unrecognised / nullif(fsum(amount ORDER BY name), 0) AS share,
    list(name ORDER BY amount DESC, name) FILTER (name IS NOT NULL) AS names
FROM by_sector
GROUP BY portfolio
HAVING share > 0
ORDER BY portfolio
