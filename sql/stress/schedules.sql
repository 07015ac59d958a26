-- The schedules of the bonds and loans that are held, in the study's currency.
WITH held AS (
    SELECT
        s.*, p.issuer_id, fx.to_study,
        s.year - min(s.year) OVER one_case + 1 AS life_year,
        coalesce(max(s.weight) OVER one_case, 1) AS case_weight
    FROM inputs.schedules AS s
    JOIN inputs.positions AS p USING (portfolio, position_id)
    JOIN inputs.fx_rates AS fx ON fx.currency = coalesce(p.currency, $currency)
    WHERE p.asset_class IN ('bond', 'loan')
    WINDOW one_case AS (PARTITION BY s.portfolio, s.position_id, s."case")
)
SELECT
    portfolio, position_id, "case", life_year, issuer_id, pd, lgd, row_id,
    ead * to_study AS ead,
    -- Weights such as three times 0.333 pass the checks, and are scaled to add up to 1.
    case_weight / fsum(case_weight) FILTER (life_year = 1) OVER (PARTITION BY portfolio, position_id) AS weight
FROM held
