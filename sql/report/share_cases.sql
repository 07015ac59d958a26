-- The row of `results.stress` that gives each portfolio's loss of share value in each scenario: by the lead method where
-- that covers shares, and in the portfolio's worst snapshot. The reference scenario, which costs nothing, has none.
WITH methods AS (
    SELECT scenario, method FROM results.stress
    WHERE method <> 'none'
    GROUP BY scenario, method
    HAVING bool_or(equity_change <> 0)
    QUALIFY 1 = row_number() OVER (
        PARTITION BY scenario
        ORDER BY (scenario, method) NOT IN (SELECT (scenario, method) FROM results.stress_cost),
            method <> 'sector_pd+carbon_cost', method <> 'sector_pd', method
    )
)
SELECT portfolio, scenario, method, snapshot_year, equity_change, equity_exposure, covered_equity_exposure, caveat
FROM results.stress JOIN methods USING (scenario, method)
WHERE equity_exposure > 0
QUALIFY 1 = row_number() OVER (PARTITION BY portfolio, scenario ORDER BY equity_change, snapshot_year)
