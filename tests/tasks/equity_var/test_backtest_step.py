"""The backtest, from files to tables, on planted jumps."""

import numpy as np
import pandas as pd
import pytest

from support.equity_var_study import long_prices, notes, positions, run_study

NAMES = [f"S{number:02}" for number in range(20)]


def planted_study(folder, yearly_rate, days=1001, true_rate=0.25, seed=0, drift=0):
    """The shares lose 35% `true_rate` times a year, and the model is told `yearly_rate`."""
    rng = np.random.default_rng(seed)
    daily = 0.01 * rng.standard_normal((days, 1)) + 0.012 * rng.standard_normal((days, len(NAMES)))
    daily -= 0.35 * (rng.random(daily.shape) < true_rate / 250) - drift / 250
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
    assert test["is_rejected"] == drops["are_too_few"] == is_wrong
    assert (run.rows("FROM equity_calibration")[0]["multiple"] < 1) == is_wrong
    assert not run.rows("FROM notes WHERE subject = 'backtest of Fund'")
    periods = run.sql("FROM equity_backtest_periods WHERE variant = 'jumps'")
    assert (test["periods"], test["exceptions"]) == (75, (periods["realised_return"] < -periods["var"]).sum())
    assert list(periods["period_start"][1:]) == list(periods["period_end"][:-1])


def summary(run):
    return [row["measure"] for row in run.rows("FROM headlines WHERE in_summary")]


@pytest.mark.parametrize("seed", range(2))
def test_rates_a_fifth_of_the_papers_give_a_multiple_between_a_tenth_and_a_half(tmp_path, seed):
    run = planted_study(tmp_path, 4, true_rate=0.8, seed=seed, drift=0.8 * 0.35)  # The drift compensates the jumps.
    [found], [drops] = run.rows("FROM equity_calibration"), run.rows("FROM equity_backtest_drops")
    assert 0.1 < found["multiple"] < 0.5
    # It is the largest that passes, so the count lies at the test's limit.
    slack = drops["seen"] - drops["calibrated_expected"] + 3 * drops["calibrated_expected_sd"]
    assert 0 <= slack < 1 and found["seen"] == drops["seen"] < found["calibrated_expected"] < found["expected"]
    assert not run.rows("FROM equity_backtest WHERE variant = 'calibrated_jumps'")[0]["is_rejected"]
    rows = run.sql("FROM equity_var WHERE correlation = 'moderate' AND horizon_days = 250").set_index("stress")
    # Each jump still takes 35%.
    assert rows["expected_jump_loss_10d"]["calibrated"] == pytest.approx(found["multiple"] * 4 / 25 * 0.35, rel=1e-3)
    assert summary(run) == ["Calibrated 99% VaR over 250 days", "Stressed compensated 99% VaR over 250 days"]
    assert run.rows("FROM headlines")[0]["value"] == rows["compensated_var"]["calibrated"]


def test_with_a_short_history_nothing_is_calibrated_and_the_stressed_scenario_leads(tmp_path):
    run = planted_study(tmp_path, 0.25, days=200)
    assert not run.rows("FROM equity_backtest") and "not backtested" in notes(run)["backtest of Fund"]
    assert not run.rows("FROM equity_calibration") and not run.rows("FROM equity_var WHERE stress = 'calibrated'")
    assert summary(run) == ["Stressed compensated 99% VaR over 250 days"]
