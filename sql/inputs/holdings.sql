SELECT
    p.portfolio, p.position_id, p.issuer_id, p.asset_class, p.maturity, p.coupon, p.lgd, p.spread_duration,
    coalesce(p.amortization, 'bullet') AS amortization,
    p.exposure * fx.to_study AS exposure,
    (p.exposure + coalesce(p.ccf, $ccf) * coalesce(p.undrawn, 0)) * fx.to_study AS exposure_at_default,
    p.security_id, p.stage, i.name, i.sector, i.country, i.region, i.kind
FROM inputs.positions AS p
LEFT JOIN inputs.fx_rates AS fx ON fx.currency = coalesce(p.currency, $currency)
LEFT JOIN inputs.profiles AS i ON i.issuer_id = p.issuer_id
