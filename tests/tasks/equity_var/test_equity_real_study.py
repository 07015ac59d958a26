"""us2021, against figures recomputed from its raw files."""

import numpy as np
import pandas as pd
import pytest

from climrisk.models import equity_var as ev
from climrisk.models.equity_var.backtest import backtest, large_drops
from climrisk.models.equity_var.periods import Periods, past_forecasts
from support.report_runs import stored_us2021

RATES = np.array([0.05, 0.1, 0.25, 0.5, 1, 2, 4])
MULTIPLES, ADDED = np.array([-0.75, -0.25, 0, 0.25, 1, 3, 5]), np.array([0, 0, 0, 0.5, 1, 2, 4])
EDGES = np.array([25, 100, 200, 500, 1000, 2000])
NOTCHES = dict.fromkeys(["Energy", "Materials", "Utilities", "Industrials", "Real Estate"], 3)
NOTCHES |= dict.fromkeys(["Consumer Discretionary", "Consumer Staples"], 2)


@pytest.fixture(scope="module")
def run(tmp_path_factory, shared_data):
    with stored_us2021(tmp_path_factory, shared_data).open() as run:
        yield run


def equity_weights(folder):
    exposure = pd.read_csv(folder / "positions.csv").query("asset_class == 'equity'").set_index("issuer_id")["exposure"]
    return exposure / exposure.sum()


def adjusted_closes(folder, issuers):
    files = {issuer: pd.read_csv(folder / f"prices/{issuer}.csv", index_col="Date") for issuer in issuers}
    return pd.DataFrame({issuer: rows["Adj Close"] for issuer, rows in files.items()}).sort_index()


def yearly_hazards(folder, issuers):
    sector = pd.read_csv(folder / "sp500_constituents.csv", index_col="Symbol")["GICS Sector"][issuers]
    tonnes = pd.read_csv(folder / "ghgrp_company_year.csv", index_col="ticker").query("year == 2020")["total_emissions"]
    income = pd.read_csv(folder / "simfin_us-income-annual.csv", sep=";").query("`Publish Date` <= '2021-12-31'")
    revenue = income.sort_values("Report Date").groupby("Ticker")["Revenue"].last()
    intensity = (1e6 * tonnes / revenue).reindex(issuers).groupby(sector).transform("mean")
    # The median issuer's sector is graded D, whose middle stands in for a missing intensity.
    assert np.median(np.digitize(intensity.dropna(), EDGES)) == 3
    now, stressed = (RATES[np.digitize(intensity.fillna(350), edges)] for edges in (EDGES, EDGES / 7))

    esg = pd.read_csv(folder / "refinitiv_sp500_esg.csv", sep=";", dtype=str)
    score = pd.to_numeric(esg["Environment_Score_01/01/2021"].str.replace(",", "."), errors="coerce")
    grade = np.minimum((100 - score.groupby(esg["Constituent RIC"].str.split(".").str[0]).first()) // 15, 6)
    grade = grade.reindex(issuers)
    grade = grade.fillna(np.ceil(grade.groupby(sector).transform("median"))).to_numpy(int)
    worse, notches = np.minimum(grade + 2, 6), sector.map(NOTCHES).fillna(1).to_numpy(int)
    return {
        ("systematic_specific", "current"): now * (1 + MULTIPLES[grade]) + ADDED[grade],
        ("systematic_specific", "stressed"): stressed * (1 + MULTIPLES[worse]) + ADDED[worse],
        ("transition_physical", "current"): RATES[grade],
        ("transition_physical", "stressed"): RATES[np.minimum(grade + notches, 6)],
    }


def test_every_hazard_and_jump_size(run, shared_data):
    issuers = equity_weights(shared_data / "us2021").index
    stored = run.table("results.equity_hazards").set_index(["view", "stress", "issuer_id"]).sort_index()
    for case, yearly in yearly_hazards(shared_data / "us2021", issuers).items():
        ours = stored.loc[case].loc[issuers]
        assert list(ours["hazard_10d"]) == pytest.approx(list(yearly / 25))
        assert list(ours["jump_size"]) == pytest.approx(list(np.minimum(0.1 + 3 * yearly / 25, 0.4)))


def test_the_crashes_of_march_2020_stay_in(run, shared_data):
    folder = shared_data / "us2021"
    assert not run.rows("FROM results.exclusions WHERE model = 'equity_var'")
    weights = equity_weights(folder)
    returns = adjusted_closes(folder, weights.index).loc["2017-12-31":"2021-12-31"].pct_change()
    assert returns.min().min() < -0.5
    shares = run.table("results.equity_shares").set_index("issuer_id").loc[weights.index]
    assert list(shares["volatility_10d"]) == pytest.approx(list(np.sqrt(10) * returns.std()))
    normal = 2.326348 * np.sqrt(10 * weights @ returns.cov() @ weights) - 10 * weights @ returns.mean()
    assert run.rows("FROM results.equity_var_shortcuts")[0]["delta_normal_var"] == pytest.approx(normal)
    first = run.rows("FROM results.equity_var")[0]
    assert first["gbm_var"] == pytest.approx(normal, abs=3 * first["gbm_var_se"])


def test_the_calibrated_var_leads_and_the_papers_rates_are_scenarios(run):
    calibrated, *scenarios = run.rows(
        "FROM equity_var WHERE view = 'systematic_specific' AND correlation = 'moderate' AND horizon_days = 250"
    )
    rows = pd.DataFrame(scenarios)
    assert list(rows["expected_jump_loss_10d"]) == pytest.approx([0.0197273, 0.0896095], abs=5e-8)
    assert list(rows["var"]) == pytest.approx([0.626, 0.955], abs=0.006)
    assert list(rows["compensated_var"]) == pytest.approx([0.379, 0.494], abs=0.006)
    assert calibrated["compensated_var"] == pytest.approx(0.336, abs=0.006)
    lines = run.sql("FROM headlines WHERE scenario = 'Systematic and specific risk'").set_index("measure")
    names = ["Calibrated 99%", "Compensated 99%", "Stressed compensated 99%", "99%", "Stressed 99%"]
    assert list(lines.index) == [f"{name} VaR over 250 days" for name in names]
    assert list(lines["value"]) == [calibrated["compensated_var"], *rows["compensated_var"], *rows["var"]]
    assert list(lines["in_summary"]) == [True, False, True, False, False]
    assert list(lines["caveat"].str.startswith("A scenario")) == [False, True, True, True, True]


def test_the_calibrated_rates_pass_both_tests_and_nothing_is_warned_of(run):
    drops = run.sql("FROM equity_backtest_drops")
    assert drops["are_too_few"].any()
    assert (drops["seen"] >= drops["calibrated_expected"] - 3 * drops["calibrated_expected_sd"]).all()
    assert not run.sql("FROM equity_backtest WHERE variant = 'calibrated_jumps'")["is_rejected"].any()
    notes = run.sql("FROM notes WHERE model = 'equity_var'").set_index("subject")
    assert "warning" not in set(notes["kind"])
    assert "2,074 lies within 10% of the edge of 2,000" in notes["note"]["grade of Utilities"]
    assert "Expected, calibrated" in run.report.read_text()


def todays_jumps(run, shared_data):
    weights = equity_weights(shared_data / "us2021").sort_index()
    shares = run.sql("FROM equity_segment_hazards WHERE view = 'systematic_specific' AND stress = 'current'")
    best = shares["specific_grade"].isin(["A", "B"]).to_numpy()
    copula = ev.jump_copula(ev.Segments.whole(list(shares["sector"])), best, ev.CORRELATIONS["moderate"])
    return weights, shares, ev.JumpCase(shares["hazard_10d"].to_numpy(), shares["jump_size"].to_numpy(), copula)


def test_the_backtest_of_these_grades_on_prices_to_march_2024(run, shared_data):
    weights, shares, case = todays_jumps(run, shared_data)
    prices = adjusted_closes(shared_data / "us2021", weights.index)
    periods = Periods.of(prices.index.to_numpy("datetime64[D]"), prices.to_numpy())
    forecasts = past_forecasts(periods, weights.to_numpy())
    tests = backtest(forecasts, weights.to_numpy(), case, seed=1, draws=20_000).values()
    assert [test.mean_percentile for test in tests] == pytest.approx([0.53, 0.65, 0.52], abs=0.006)
    assert all(round(test.mean_percentile_se, 3) == 0.025 and test.kupiec_p > 0.05 for test in tests)
    assert [test.is_rejected for test in tests] == [False, True, False]
    diffusion = ev.estimate_diffusion(periods.dates, periods.prices)
    [drops] = large_drops(periods, diffusion, case, [(shares["systematic_grade"] == "G").to_numpy()], seed=1)
    assert (drops.seen, drops.expected) == (3, pytest.approx(560, rel=0.02))


def test_that_edge_moves_the_papers_var_by_ten_points(run, shared_data):
    weights, shares, case = todays_jumps(run, shared_data)
    prices = adjusted_closes(shared_data / "us2021", weights.index).loc[:"2021-12-31"]
    diffusion = ev.estimate_diffusion(prices.index.to_numpy("datetime64[D]"), prices.to_numpy())
    multiples = MULTIPLES[ev.grade_numbers(shares["specific_grade"])]
    as_f = case.hazard - (shares["sector"] == "Utilities").to_numpy() * (RATES[6] - RATES[5]) * (1 + multiples) / 25
    cases = [case, ev.JumpCase(as_f, ev.JumpSize()(as_f), case.copula)]
    var = ev.simulate(ev.Portfolio(weights.to_numpy(), diffusion), cases, seed=1, paths=10_000).risk.var
    assert var[0, -1] - var[1, -1] == pytest.approx(0.10, abs=0.015)
