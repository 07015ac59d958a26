-- Each scenario's added impairment and loss of share value, for each portfolio and, without one, for the whole book.
WITH share_cases AS ({share_cases})
SELECT
    scenario, portfolio, $impairment AS measure, early.method, early.added_impairment AS amount, early.low, early.high,
    late.horizon_years, late.added_impairment AS horizon_amount, late.low AS horizon_low, late.high AS horizon_high,
    early.exposure, early.covered_exposure, early.pd_covered_exposure, early.caveat
FROM (FROM results.stress_cost WHERE horizon_years = $years) AS early
JOIN (
    SELECT * RENAME (scenario AS late_scenario, portfolio AS late_portfolio) FROM results.stress_cost
    QUALIFY horizon_years = max(horizon_years) OVER (PARTITION BY scenario)
) AS late ON late_scenario = scenario AND late_portfolio IS NOT DISTINCT FROM portfolio
WHERE early.exposure > 0 OR early.added_impairment IS NOT NULL
UNION ALL BY NAME
SELECT
    scenario, portfolio, $share_loss AS measure, method, -fsum(equity_change ORDER BY portfolio) AS amount,
    fsum(equity_exposure) AS exposure, fsum(covered_equity_exposure) AS covered_exposure, max(caveat) AS caveat
FROM share_cases
GROUP BY scenario, method, ROLLUP (portfolio)
ORDER BY measure, portfolio NULLS FIRST, scenario
