-- Each issuer's mean spread and maturity, over the latest quotes of its running bonds. A bond without a maturity counts
-- as a five-year one, the usual tenor of a default swap.
WITH latest AS (
    SELECT *
    FROM inputs.spreads
    WHERE issuer_id IN (SELECT issuer_id FROM results.exceedance_issuers)
    QUALIFY row_number() OVER (PARTITION BY bond_id ORDER BY date DESC) = 1
),
judged AS (
    SELECT *, $as_of - date <= $most_days AND coalesce(maturity > $as_of, true) AS usable FROM latest
)
SELECT
    issuer_id,
    favg(spread_bp ORDER BY bond_id) FILTER (usable) AS spread_bp,
    favg(coalesce((maturity - $as_of) / 365.25, 5) ORDER BY bond_id) FILTER (usable) AS years,
    coalesce(list(row_id) FILTER (usable), []) AS row_ids
FROM judged
GROUP BY issuer_id
ORDER BY issuer_id
