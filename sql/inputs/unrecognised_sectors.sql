-- By portfolio, the debt of issuers whose sector gave no NACE code, and those sectors, the largest first. Issuers with
-- no sector at all are left out of the models, and the check of `holdings` names them.
WITH strangers AS (
    SELECT issuer_id, sector AS name FROM inputs.profiles WHERE nace IS NULL AND kind <> 'household'
),
by_sector AS (
    SELECT portfolio, name, fsum(abs(exposure_at_default)) AS amount
    FROM inputs.credit_book
    LEFT JOIN strangers USING (issuer_id)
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
