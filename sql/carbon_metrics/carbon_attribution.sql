WITH joined AS (
    SELECT
        l.portfolio, l.exposure, e.*, p.kind AS issuer_kind, l.exposure / c.attribution_value AS share,
        -- Without a value to divide by, only the sector's tonnes per million of assets are left.
        e.basis <> 'assets' AND coalesce(share <= $most_attribution, false) AS is_shared
    FROM business_positions AS l
    JOIN inputs.estimated_emissions AS e USING (issuer_id)
    JOIN inputs.profiles AS p USING (issuer_id)
    JOIN results.carbon_issuers AS c USING (issuer_id)
),
financed AS (
    SELECT
        portfolio, issuer_id, scope, issuer_kind, exposure, least(share, 1) AS attribution,
        attribution * emissions AS financed_emissions, quality, basis, factor, factor_row, peer_group
    FROM joined
    WHERE is_shared
    UNION ALL
    SELECT
        portfolio, issuer_id, scope, issuer_kind, exposure, NULL,
        -- No estimate may finance more than the issuer says that it emits.
        least(exposure * per_assets / 1e6, CASE WHEN basis = 'emissions' THEN emissions END),
        5, 'assets', per_assets, assets_factor_row, assets_peer_group
    FROM joined
    WHERE NOT is_shared AND per_assets IS NOT NULL
),
covered AS (
    SELECT portfolio, scope, fsum(exposure) AS covered_exposure FROM financed WHERE issuer_kind <> 'sovereign' GROUP BY ALL
)
SELECT
    financed.*,
    quality > 2 AS is_estimated,
    CASE WHEN issuer_kind <> 'sovereign' THEN exposure * greatest(quality - 2, 0) / covered_exposure END AS score_gain
FROM financed
LEFT JOIN covered USING (portfolio, scope)
