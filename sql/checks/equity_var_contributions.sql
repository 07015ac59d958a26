SELECT
    c.*,
    fsum(market + jump + jump_correlation) OVER own - var AS gap_to_var,
    fsum(market) OVER own - gbm_var AS gap_to_gbm_var
FROM results.equity_var_contributions AS c
LEFT JOIN results.equity_var USING (portfolio, view, stress, correlation, horizon_days)
WINDOW own AS (PARTITION BY portfolio, view, stress, correlation, horizon_days)
