-- Each portfolio's exposure to the issuers that have a shock. The reverse test needs debt, a PD and a gap.
WITH held AS (
    SELECT portfolio, issuer_id, fsum(exposure_at_default) AS exposure, bool_or(asset_class <> 'equity') AS is_debt
    FROM inputs.holdings
    WHERE exposure_at_default > 0
    GROUP BY portfolio, issuer_id
)
SELECT
    portfolio, scenario, max(caveat) AS caveat,
    fsum(exposure ORDER BY issuer_id) AS shocked_exposure,
    fsum(exposure * (emissions_source <> 'reported')::INTEGER ORDER BY issuer_id) AS estimated_exposure,
    fsum(exposure * (assets_source <> 'market')::INTEGER ORDER BY issuer_id) AS book_exposure,
    bool_or(is_debt AND new_pd IS NOT NULL AND repricing_year IS NOT NULL) AS is_testable
FROM held
JOIN results.repricing USING (issuer_id)
JOIN results.stress_assets USING (issuer_id)
WHERE shock IS NOT NULL
GROUP BY portfolio, scenario
ORDER BY portfolio, scenario
