-- Calendar arithmetic is slow, and many positions mature on the same day.
WITH lives AS (
    SELECT
        maturity,
        year(maturity) - year($as_of) AS calendar_years,
        (calendar_years - (maturity < $as_of + to_years(calendar_years::INTEGER))::INTEGER)::INTEGER AS whole_years,
        CASE
            WHEN maturity <= $as_of THEN 0
            ELSE whole_years + (maturity - ($as_of + to_years(whole_years))::DATE) / 365
        END AS years
    FROM (SELECT DISTINCT maturity FROM inputs.positions)
)
SELECT
    p.row_index,
    coalesce(p.amortization, 'bullet') AS amortization,
    p.exposure * fx.to_study AS exposure,
    (p.exposure + coalesce(p.ccf, $ccf) * coalesce(p.undrawn, 0)) * fx.to_study AS exposure_at_default,
    p.provision * fx.to_study AS provision,
    p.defaulted OR p.days_past_due > 90 AS seems_defaulted,
    coalesce(p.stage, CASE
        WHEN seems_defaulted THEN 3
        WHEN p.days_past_due > 30 THEN 2
        WHEN p.defaulted IS NOT NULL OR p.days_past_due IS NOT NULL THEN 1
    END) AS stage,
    -- A loan that is still owed after its maturity has not gone away.
    coalesce(coalesce(lives.years, p.term_years) <= 0 AND p.asset_class = 'loan' AND p.exposure > 0, false) AS is_overdue,
    CASE WHEN is_overdue THEN 1 WHEN p.maturity IS NULL AND p.term_years < 0 THEN 0
        ELSE coalesce(lives.years, p.term_years)
    END AS life_years,
    i.row_index AS profile_row
FROM inputs.positions AS p
LEFT JOIN inputs.fx_rates AS fx ON fx.currency = coalesce(p.currency, $currency)
LEFT JOIN lives ON lives.maturity = p.maturity
LEFT JOIN inputs.profiles AS i ON i.issuer_id = p.issuer_id
