SELECT
    issuer_id,
    name,
    -- One spelling a sector, or `Energy` and `energy` would be two.
    CASE WHEN $has_issuers THEN min(sector) OVER (PARTITION BY lower(sector)) ELSE 'All sectors' END AS sector,
    upper(country) AS country,
    region,
    coalesce(kind, 'corporate') AS kind,
    coalesce(currency, $currency) AS currency,
    currency IS NULL AND sector IS NOT NULL AS currency_assumed
FROM inputs.universe
LEFT JOIN inputs.issuers USING (issuer_id)
ORDER BY issuer_id
