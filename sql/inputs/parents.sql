-- `chains` follows `parent_id`, and `given` holds the rows of `financials`.
WITH reporting AS (
    SELECT DISTINCT issuer_id
    FROM given
    WHERE issuer_id IS NOT NULL AND coalesce(period_end <= $as_of, true) AND coalesce(published_on <= $as_of, true)
        AND (problem IS NOT NULL OR coalesce(
            short_term_debt, long_term_debt, shares, market_cap, revenue, ebitda, enterprise_value, total_assets,
            total_equity, gdp_ppp
        ) IS NOT NULL)
),
-- A state's rating, accounts and emissions say nothing of the companies that it owns.
links_up AS (
    SELECT
        child, depth, parent,
        NOT bool_or(coalesce(i.kind = 'sovereign', false)) OVER (PARTITION BY child ORDER BY depth) AS may_lend,
        parent IN (FROM reporting) AND child NOT IN (FROM reporting) AS could_lend_accounts
    FROM chains
    LEFT JOIN inputs.issuers AS i ON i.issuer_id = parent
    WHERE child IN (FROM inputs.universe)
)
SELECT
    child AS issuer_id, depth, parent AS parent_id, may_lend,
    coalesce(depth = min(depth) FILTER (may_lend AND could_lend_accounts) OVER (PARTITION BY child), false)
        AS lends_accounts
FROM links_up
