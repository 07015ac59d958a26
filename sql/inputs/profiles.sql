-- `sectors` gives a NACE code for each spelling of `nace`, `industry` and `sector`, and `countries` their codes.
WITH described AS (
    SELECT
        i.issuer_id, coalesce(i.sector, s.label, i.industry, i.nace) AS sector, s.code, s.code_2_1, s.origin,
        coalesce(i.industry, s.span) AS industry,
        CASE WHEN i.industry IS NOT NULL THEN s.subclass END AS hidden_subclass,
        coalesce(c.code, upper(i.country)) AS country
    FROM inputs.issuers AS i
    LEFT JOIN sectors AS s
        ON s.nace IS NOT DISTINCT FROM i.nace AND s.industry IS NOT DISTINCT FROM i.industry
            AND s.sector IS NOT DISTINCT FROM i.sector
    LEFT JOIN countries AS c ON c.country = i.country
),
-- A financing subsidiary often has no sector or country on file. The nearest parent that has one gives it.
families AS (
    SELECT
        p.issuer_id,
        arg_max(p.parent_id, depth) AS head_id,
        min(p.parent_id) FILTER (lends_accounts) AS accounts_of,
        arg_min(p.parent_id, depth) FILTER (may_lend AND d.sector IS NOT NULL) AS sector_of,
        arg_min(d.country, depth) AS country
    FROM inputs.parents AS p
    LEFT JOIN described AS d ON d.issuer_id = p.parent_id
    GROUP BY p.issuer_id
),
profiles AS MATERIALIZED (
    SELECT
        u.issuer_id, i.name, i.region,
        CASE WHEN i.kind = 'household' THEN 'Household' ELSE business.sector END AS sector,
        business.industry, business.hidden_subclass, business.code, business.code_2_1, business.origin,
        coalesce(own.country, f.country) AS country,
        coalesce(i.kind, 'corporate') AS kind,
        coalesce(f.head_id, u.issuer_id) AS head_id,
        coalesce(f.accounts_of, u.issuer_id) AS accounts_of,
        reporter.currency,
        coalesce(lender.code, business.code) AS accounts_nace,
        business.issuer_id <> u.issuer_id AS has_parents_sector
    FROM inputs.universe AS u
    LEFT JOIN inputs.issuers AS i ON i.issuer_id = u.issuer_id
    LEFT JOIN described AS own ON own.issuer_id = u.issuer_id
    LEFT JOIN families AS f ON f.issuer_id = u.issuer_id
    LEFT JOIN described AS business
        ON business.issuer_id = CASE WHEN own.sector IS NULL THEN f.sector_of ELSE u.issuer_id END
            AND i.kind IS DISTINCT FROM 'household'
    LEFT JOIN described AS lender ON lender.issuer_id = f.accounts_of
    LEFT JOIN inputs.issuers AS reporter ON reporter.issuer_id = coalesce(f.accounts_of, u.issuer_id)
),
-- One spelling a sector, or `Energy` and `energy` would be two.
spellings AS (
    SELECT lower(sector) AS folded, min(sector) AS spelling FROM (SELECT DISTINCT sector FROM profiles) GROUP BY folded
),
-- Of the issuers that share accounts, their owner counts as a peer if it is held, and else the first.
first_borrowers AS (
    SELECT min(issuer_id) FROM profiles
    WHERE accounts_of <> issuer_id AND accounts_of NOT IN (SELECT issuer_id FROM profiles WHERE accounts_of = issuer_id)
    GROUP BY accounts_of
)
SELECT
    issuer_id, name, industry, country, region, kind, head_id, accounts_of, accounts_nace, has_parents_sector,
    hidden_subclass,
    CASE WHEN $has_issuers THEN spelling ELSE 'All sectors' END AS sector,
    code AS nace,
    code_2_1 AS nace_2_1,
    $is_given_in_2_1::BOOLEAN AS is_given_in_2_1,
    origin AS nace_origin,
    coalesce(currency, $currency) AS currency,
    currency IS NULL AND sector IS NOT NULL AND kind <> 'household' AS currency_assumed,
    accounts_of = issuer_id OR issuer_id IN (FROM first_borrowers) AS counts_as_peer
FROM profiles
LEFT JOIN spellings ON folded = lower(sector)
ORDER BY issuer_id
