-- Calendar arithmetic is slow, and many positions mature on the same day.
WITH lives AS (
    SELECT
        maturity,
        year(maturity) - year($as_of) AS calendar_years,
        (calendar_years - (maturity < $as_of + to_years(calendar_years::INTEGER))::INTEGER)::INTEGER AS whole_years,
        CASE
            WHEN maturity <= $as_of THEN 0
            ELSE whole_years + (maturity - ($as_of + to_years(whole_years))::DATE) / 365
        END AS life_years
    FROM (SELECT DISTINCT maturity FROM inputs.positions)
)
SELECT
    row_index,
    coalesce(p.amortization, 'bullet') AS amortization,
    p.exposure * fx.to_study AS exposure,
    (p.exposure + coalesce(p.ccf, $ccf) * coalesce(p.undrawn, 0)) * fx.to_study AS exposure_at_default,
    i.name, i.sector, i.country, i.region, i.kind, life_years
FROM (SELECT *, row_number() OVER () - 1 AS row_index FROM inputs.positions) AS p
LEFT JOIN inputs.fx_rates AS fx ON fx.currency = coalesce(p.currency, $currency)
LEFT JOIN lives ON lives.maturity = p.maturity
LEFT JOIN inputs.profiles AS i ON i.issuer_id = p.issuer_id
