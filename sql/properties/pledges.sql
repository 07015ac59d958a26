-- Each row of `properties` with its loan, in the study's currency. A row whose loan is unknown has no `issuer_id`.
SELECT
    p.* REPLACE (
        h.portfolio AS portfolio,
        coalesce(p.property_id, '#' || p.row_id) AS property_id,
        coalesce(p.currency, abroad.currency, $currency) AS currency,
        p.value * fx.to_study AS value,
        p.origination_value * fx.to_study AS origination_value
    ),
    h.issuer_id, h.kind, h.country AS borrower_country, abs(h.exposure_at_default) AS weight
FROM inputs.properties AS p
LEFT JOIN (FROM inputs.holdings WHERE asset_class <> 'equity') AS h
    ON h.position_id = p.position_id AND coalesce(p.portfolio, h.portfolio) = h.portfolio
LEFT JOIN (SELECT portfolio, position_id, currency FROM inputs.positions WHERE currency <> $currency) AS abroad
    ON abroad.portfolio = h.portfolio AND abroad.position_id = h.position_id
LEFT JOIN inputs.fx_rates AS fx ON fx.currency = coalesce(p.currency, abroad.currency, $currency)
