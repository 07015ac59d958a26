-- Each issuer's market value of assets where structural_pd has one, else the book value in its latest statement.
-- A company with neither has only an assumed ratio of debt to assets. A household has no row.
WITH statements AS (
    SELECT issuer_id, period_end, total_assets, short_term_debt + $long_term_weight * long_term_debt AS debt, row_id
    FROM inputs.financials
    WHERE total_assets IS NOT NULL
    QUALIFY row_number() OVER (PARTITION BY issuer_id ORDER BY period_end DESC) = 1
),
faults AS (
    SELECT DISTINCT issuer_id, date AS period_end, true AS is_faulty
    FROM inputs.financial_faults
    WHERE severity = 'exclude' AND field IN ('total_assets', 'short_term_debt', 'long_term_debt')
),
-- Where a borrower's only PDs are in its schedules, their mean in the first year anchors the model.
scheduled AS (
    SELECT issuer_id, coalesce(fsum(pd * weight * ead) / nullif(fsum(weight * ead), 0), favg(pd)) AS pd
    FROM results.stress_schedules
    WHERE life_year = 1 AND pd < 1
    GROUP BY issuer_id
),
judged AS (
    SELECT
        issuer_id, nace, asset_value, asset_vol, latest_default_point, total_assets, debt, to_study,
        statements.row_id AS statement_row_id, rates.row_id AS rate_row_id, coalesce(rates.rate, 0) AS rate,
        CASE
            WHEN borrowers.pd < 1 THEN borrowers.pd
            WHEN borrowers.pd IS NULL AND scheduled.pd IS NOT NULL THEN least(greatest(scheduled.pd, $least_pd), $most_pd)
        END AS pd,
        CASE
            WHEN profiles.kind <> 'corporate' THEN 'financial_or_sovereign'
            -- `kind` is corporate by default. A holding company or a financing subsidiary has its group's business.
            WHEN nace LIKE 'K%' AND nace NOT LIKE 'K64.2%' AND accounts_of = issuer_id THEN 'financial_or_sovereign'
            WHEN asset_value IS NOT NULL THEN NULL
            WHEN total_assets IS NULL THEN 'no_assets'
            WHEN is_faulty OR total_assets <= 0 OR debt < 0 THEN 'faulty_statement'
            WHEN debt IS NULL THEN 'blank_debt'
            WHEN to_study IS NULL THEN 'no_fx_rate'
        END AS left_out
    FROM inputs.profiles
    LEFT JOIN inputs.borrowers USING (issuer_id)
    LEFT JOIN scheduled USING (issuer_id)
    LEFT JOIN results.asset_values USING (issuer_id)
    LEFT JOIN statements USING (issuer_id)
    LEFT JOIN faults USING (issuer_id, period_end)
    LEFT JOIN inputs.fx_rates USING (currency)
    LEFT JOIN inputs.latest_rates AS rates USING (currency)
    WHERE profiles.kind <> 'household'
)
SELECT
    issuer_id, rate, pd, left_out, asset_vol, rate_row_id,
    CASE
        WHEN left_out = 'no_assets' AND nace IS NOT NULL THEN 'assumed'
        WHEN left_out IS NULL THEN if(asset_value IS NULL, 'book', 'market')
    END AS assets_source,
    CASE assets_source WHEN 'market' THEN asset_value WHEN 'book' THEN total_assets * to_study END AS assets,
    CASE assets_source WHEN 'market' THEN latest_default_point WHEN 'book' THEN debt * to_study END AS default_point,
    if(assets_source = 'assumed', $leverage, default_point / assets) AS leverage,
    CASE WHEN assets_source = 'book' THEN statement_row_id END AS statement_row_id
FROM judged
ORDER BY issuer_id
