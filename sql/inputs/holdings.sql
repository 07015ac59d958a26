SELECT
    p.portfolio, p.position_id, p.issuer_id, p.asset_class, p.maturity, p.coupon, p.lgd, p.spread_duration,
    coalesce(p.amortization, 'bullet') AS amortization,
    p.exposure * fx.to_study AS exposure,
    i.name, i.sector, i.country, i.region, i.kind
FROM inputs.positions AS p
LEFT JOIN inputs.fx_rates AS fx ON fx.currency = coalesce(p.currency, $currency)
LEFT JOIN inputs.profiles AS i ON i.issuer_id = p.issuer_id
