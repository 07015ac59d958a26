"""The backtest, from files to tables, on planted jumps."""

import numpy as np
import pandas as pd
import pytest

from support.equity_var_study import long_prices, notes, positions, run_study

NAMES = [f"S{number:02}" for number in range(20)]


def planted_study(folder, yearly_rate, days=1001):
    """The shares lose 35% a quarter of a time a year, and the model is told `yearly_rate`."""
    rng = np.random.default_rng(0)
    daily = 0.01 * rng.standard_normal((days, 1)) + 0.012 * rng.standard_normal((days, len(NAMES)))
    daily -= 0.35 * (rng.random(daily.shape) < 0.25 / 250)
    prices = pd.DataFrame(np.cumprod(1 + daily, axis=0), pd.bdate_range(end="2024-12-31", periods=days), NAMES)
    tables = {
        "positions": positions({"Fund": [(name, 1) for name in NAMES]}),
        "issuers": [{"issuer_id": name, "sector": name} for name in NAMES],
        "prices": long_prices(prices),
        "esg_ratings": [{"issuer_id": name, "kind": "transition", "grade": "C"} for name in NAMES],
    }
    jumps = {"transition_rates": [yearly_rate] * 7, "smallest_jump": 0.35, "largest_jump": 0.35}
    return run_study(folder, tables, drift="zero", contribution_horizons=[], **jumps)


@pytest.mark.parametrize(("yearly_rate", "is_wrong"), [(0.25, False), (2.5, True)])
def test_the_true_rate_is_accepted_and_ten_times_it_is_rejected(tmp_path, yearly_rate, is_wrong):
    run = planted_study(tmp_path, yearly_rate)
    [test], [drops] = run.rows("FROM equity_backtest WHERE variant = 'jumps'"), run.rows("FROM equity_backtest_drops")
    assert test["is_rejected"] == drops["are_too_few"] == ("backtest of Fund" in notes(run)) == is_wrong
    periods = run.sql("FROM equity_backtest_periods WHERE variant = 'jumps'")
    assert (test["periods"], test["exceptions"]) == (75, (periods["realised_return"] < -periods["var"]).sum())
    assert list(periods["period_start"][1:]) == list(periods["period_end"][:-1])


def test_a_short_history_gets_a_note_and_no_rows(tmp_path):
    run = planted_study(tmp_path, 0.25, days=200)
    assert not run.rows("FROM equity_backtest") and "not backtested" in notes(run)["backtest of Fund"]
