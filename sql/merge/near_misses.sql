-- Issuers of the universe with no row, where the files have one whose id differs only in case or leading zeros.
WITH given AS (
    SELECT DISTINCT issuer_id FROM candidates WHERE issuer_id IS NOT NULL
),
lacking AS (
    FROM inputs.universe ANTI JOIN given USING (issuer_id)
),
strangers AS (
    FROM given ANTI JOIN inputs.universe USING (issuer_id)
)
SELECT lacking.issuer_id, strangers.issuer_id
FROM lacking
JOIN strangers ON ltrim(lower(lacking.issuer_id), '0') = ltrim(lower(strangers.issuer_id), '0')
ORDER BY ALL
