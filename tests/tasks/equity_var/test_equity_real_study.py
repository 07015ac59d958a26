"""us2021, against figures recomputed from its raw files."""

import numpy as np
import pandas as pd
import pytest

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
    prices = pd.DataFrame(
        {
            issuer: pd.read_csv(folder / f"prices/{issuer}.csv", index_col="Date")["Adj Close"]
            for issuer in weights.index
        }
    )
    returns = prices.sort_index().loc["2017-12-31":"2021-12-31"].pct_change()
    assert returns.min().min() < -0.5
    shares = run.table("results.equity_shares").set_index("issuer_id").loc[weights.index]
    assert list(shares["volatility_10d"]) == pytest.approx(list(np.sqrt(10) * returns.std()))
    normal = 2.326348 * np.sqrt(10 * weights @ returns.cov() @ weights) - 10 * weights @ returns.mean()
    assert run.rows("FROM results.equity_var_shortcuts")[0]["delta_normal_var"] == pytest.approx(normal)
    first = run.rows("FROM results.equity_var")[0]
    assert first["gbm_var"] == pytest.approx(normal, abs=3 * first["gbm_var_se"])
