"""The steps of `irc`, from files to tables."""

from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr, ndtri

from climrisk.audit.lineage import trace
from climrisk.demo import write_demo
from climrisk.demo.models.irc import GREEN_SPREAD_RATIO
from climrisk.errors import InputError
from climrisk.models.credit import GRADES, STANDARD_MIGRATION, basel_correlation
from climrisk.report.blocks import Callout
from climrisk.report.headlines import read_headlines
from climrisk.report.sections.irc import section
from support.report_runs import stored_us2021
from support.studies import compute, write_study

QUICK = {"paths": 20_000, "sensitivities": False}
DAYS = pd.bdate_range(end="2024-12-31", periods=900)


def small_tables(count=3, grade="BB"):
    ids = [f"N{number:03}" for number in range(count)]
    return {
        "positions": [{"portfolio": "P", "issuer_id": name, "asset_class": "bond", "exposure": 100} for name in ids],
        "issuers": [{"issuer_id": name, "sector": "Energy", "kind": "corporate"} for name in ids],
        "credit_ratings": [{"issuer_id": name, "grade": grade} for name in ids],
    }


def levels(series, name, value):
    wide = pd.DataFrame({key: 100 * np.exp(np.cumsum(returns)) for key, returns in series.items()}, index=DAYS)
    return wide.rename_axis("date").reset_index().melt("date", var_name=name, value_name=value)


def run_study(folder, tables, settings, **options):
    return compute(write_study(folder, tables, {"irc": QUICK | settings}), **{"checks": False} | options)


def notes(run, model="irc"):
    return {row["subject"]: row["note"] for row in run.rows("FROM results.notes WHERE model = ?", [model])}


def section_of(run):
    return section(Mock(spec=[], rows=run.rows, has=run.has, info=SimpleNamespace(currency="EUR")))


def callout_of(run):
    return next(block.text for block in section_of(run).blocks if isinstance(block, Callout))


def assert_contributions_sum_to_the_charge(run):
    gaps = run.sql(
        """WITH parts AS (
            SELECT portfolio, variant, sum(value) AS total FROM results.irc_contributions GROUP BY ALL
            UNION ALL
            SELECT portfolio, variant, sum(value) FROM results.irc_group_contributions GROUP BY 1, 2, dimension
        ) SELECT total / value AS ratio FROM parts JOIN results.irc USING (portfolio, variant) WHERE measure = 'irc'"""
    )
    assert len(gaps) == len(run.table("results.irc"))
    assert gaps["ratio"].to_numpy() == pytest.approx(1, rel=1e-9)


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """N000 to N002 follow the factors, N003 has no prices, N004 is alone in its sector, and N005 is a sovereign."""
    rng = np.random.default_rng(1)
    market, green, brown, *own = 0.01 * rng.standard_normal((7, len(DAYS)))
    tables = small_tables(9)
    tables["issuers"][4]["sector"] = "Water"
    tables["issuers"][5] |= {"sector": "Government", "kind": "sovereign"}
    tables["credit_ratings"][6]["grade"] = "D"
    del tables["credit_ratings"][7], tables["issuers"][8]
    tables["positions"][0] |= {"maturity": "2029-12-31", "coupon": 0.05, "lgd": 0.3}
    tables["positions"][1] |= {"spread_duration": 2, "exposure": -50}
    tables["positions"].append({**tables["positions"][2], "maturity": "2024-06-30"})
    tables["positions"].append({**tables["positions"][2], "asset_class": "equity"})
    shares = {
        f"N00{n}": 0.6 * market + b * green + np.sqrt(0.64 - b * b) * own[n] for n, b in enumerate([0.4, -0.4, 0])
    }
    tables["prices"] = levels(shares, "issuer_id", "close")
    indices = {"World": market, "ESG": 0.9 * market + 0.2 * green, "Coal": brown}
    tables["factors"] = levels(indices, "factor", "level")
    spread = 300 - 100 * np.cumsum(0.5 * market + np.sqrt(0.75) * own[3])
    one_bond = pd.DataFrame({"bond_id": "old", "date": DAYS, "issuer_id": "N005", "spread_bp": spread})
    tables["spreads"] = pd.concat([one_bond[:600], one_bond[400:].assign(bond_id="new", spread_bp=spread[400:] + 80)])
    tables["esg_ratings"] = [
        {"issuer_id": f"N00{number}", "kind": "environmental", "grade": grade}
        for number, grade in {0: "C", 1: "D", 2: "F", 5: "G"}.items()
    ]
    tables["irc_history"] = (
        "portfolio,date,value\nP,2024-09-30,9000\nP,2024-10-01,900\nP,2024-12-20,1100\nQ,2024-12-20,5"
    )
    settings = {
        "green_factors": {"ESG": "World"},
        "brown_factors": ["Coal"],
        "brown_grade": "F",
        "pd_ratios": {"green": 0.5, "non_green": {"BB": 1.14}, "brown": 2},
        "grade_spreads_bp": [50, 65, 90, 140, 270, 430, 950],
        "sensitivities": True,
    }
    return run_study(tmp_path_factory.mktemp("irc"), tables, settings)


def test_planted_loadings_come_back_and_missing_ones_fall_back(planted):
    table = planted.table("results.irc_loadings").query("factor_set == 'extended'")
    loadings = table.pivot(index="issuer_id", columns="factor", values="loading")[["World", "ESG", "Coal"]].to_numpy()
    assert loadings[:3] == pytest.approx(np.array([[0.6, 0.4, 0], [0.6, -0.4, 0], [0.6, 0, 0]]), abs=0.07)
    assert loadings[3] == pytest.approx(loadings[:3].mean(axis=0))
    assert loadings[4] == pytest.approx([np.sqrt(basel_correlation(0.01)), 0, 0])
    assert loadings[5] == pytest.approx([0.5, 0, 0], abs=0.07)
    fits = planted.table("results.irc_regressions")
    assert list(fits["source"]) == ["prices", "prices", "prices", "sector_mean", "basel", "spreads"]
    assert list(fits["p_value"][:3] < 0.001) == [True, True, False]
    assert "N003" in notes(planted)["sector loadings"]
    assert "N004" in notes(planted)["Basel loadings"]


def test_exclusions_and_coverage(planted):
    rules = {row["issuer_id"]: row["rule"] for row in planted.rows("FROM results.exclusions")}
    assert rules == {"N002": "matured", "N006": "defaulted", "N007": "unrated", "N008": "unknown_issuer"}
    assert planted.rows("SELECT exposure, covered_exposure FROM results.coverage") == [
        {"exposure": 950, "covered_exposure": 550}
    ]
    assert planted.table("results.headlines")["covered_share"].to_numpy() == pytest.approx(550 / 950)


def test_losses_by_grade(planted):
    losses = planted.table("results.irc_losses").set_index(["issuer_id", "to_grade"])
    duration = (1 - 1.05**-5) / 0.05
    assert losses.loc[("N000", "B"), "loss"] == pytest.approx(100 * (1 - np.exp(-duration * 0.016)))
    assert list(losses.loc[("N000", "D"), ["loss", "low_lgd_loss", "high_lgd_loss"]]) == pytest.approx([30, 24, 36])
    assert losses.loc[("N000", "CCC"), "low_lgd_loss"] == pytest.approx(24)
    assert losses.loc[("N001", "BBB"), "loss"] == pytest.approx(-50 * (1 - np.exp(2 * 0.013)))
    assert losses.loc[("N002", "B"), "loss"] == pytest.approx(100 * (1 - np.exp(-5 * 0.016)))


def test_pds_follow_greenness_but_not_for_sovereigns_or_the_ungraded(planted):
    means = planted.table("results.irc_default_moments").set_index("variant")["exact_mean"]
    amounts = np.array([30, -22.5, 45, 45, 45, 45])
    assert means["base"] == means["factors"] == pytest.approx(0.01 * amounts.sum())
    assert means["pd"] == means["combined"] == pytest.approx(0.01 * amounts @ [0.5, 1.14, 2, 1, 1, 1])
    assert planted.sql("FROM results.irc_pd WHERE grade = 'AAA' AND ratio <> 1").empty
    assert_contributions_sum_to_the_charge(planted)


def test_capital_takes_the_quarter_s_mean(planted):
    assert planted.rows("SELECT DISTINCT quarter_mean, observations, capital FROM results.irc_capital") == [
        {"quarter_mean": 1000, "observations": 2, "capital": 1000}
    ]
    assert planted.table("results.secondary_figures")["value"].item() == 1000
    assert "not used: Q." in notes(planted)["charge history"]


def test_a_negative_charge_in_the_history_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"irc_history.csv, line 2: the charge is negative"):
        run_study(tmp_path, small_tables() | {"irc_history": "portfolio,date,value\nP,2024-12-20,-5"}, {})


def test_a_hundred_like_obligors_are_not_priced_at_one_government_s_spread(tmp_path):
    tables = small_tables(100)
    tables["loadings"] = [
        {"issuer_id": row["issuer_id"], "factor": "F", "loading": 0.2**0.5} for row in tables["issuers"]
    ]
    tables["issuers"].append({"issuer_id": "GOV", "sector": "Government", "kind": "sovereign"})
    tables["spreads"] = "bond_id,date,issuer_id,spread_bp,grade,maturity\nB,2024-12-31,GOV,5,AAA,2029-12-31"
    run = run_study(tmp_path, tables, {"paths": 200_000, "brown_grade": "F", "pd_ratios": {"non_green": 1.14}})
    assert set(run.table("results.irc").query("measure == 'default'")["value"]) == {16 * 45}
    assert run.table("results.irc_default_moments")["exact_variance"][0] ** 0.5 == pytest.approx(45 * 1.83174236)
    downgrades = run.table("results.irc_losses").query("to_grade == 'B'")["loss"]
    assert downgrades.to_numpy() == pytest.approx(100 * (1 - np.exp(-5 * 0.016)))
    assert "Check `pd_ratios`" in notes(run)["order of PDs"]
    assert "No issuer's PD is adjusted" in callout_of(run)


def test_companies_spreads_set_the_curve_without_sovereigns(tmp_path):
    tables = small_tables(6)
    tables["issuers"][5]["kind"] = "sovereign"
    tables["spreads"] = [
        {"bond_id": name, "date": "2024-12-31", "issuer_id": name, "spread_bp": spread, "grade": "BB"}
        for name, spread in {"N000": 540, "N001": 540, "N002": 540, "N003": 540, "X": 540, "N005": 20}.items()
    ]
    run = run_study(tmp_path, tables, {})
    assert sorted(run.table("results.irc_grade_spreads")["spread_bp"]) == pytest.approx(
        [100, 130, 180, 280, 540, 860, 1900]
    )
    assert "taken as corporate: X." in notes(run)["spread panel"]


@pytest.mark.parametrize(
    ("settings", "subject"),
    [
        ({"grade_spreads_bp": [0.5, 0.65, 0.9, 1.4, 2.7, 4.3, 9.5]}, "unit of spreads"),
        ({"pnl_matrix": [[0.05 * (start - end) for end in range(7)] for start in range(7)]}, "unit of profits"),
    ],
)
def test_settings_in_the_wrong_unit_get_a_warning(tmp_path, planted, settings, subject):
    assert "far too small" in notes(run_study(tmp_path, small_tables(1), settings))[subject]
    assert subject not in notes(planted)


def test_a_granular_book_without_prices_gives_basel_s_quantile(tmp_path):
    zeros = [[0] * 7] * 7
    run = run_study(tmp_path, small_tables(1000), {"pnl_matrix": zeros, "lgd": 0.45})
    correlation = basel_correlation(0.01)
    vasicek = 45_000 * ndtr((ndtri(0.01) + np.sqrt(correlation) * ndtri(0.999)) / np.sqrt(1 - correlation))
    charges = run.table("results.irc").groupby("measure")["value"].unique()
    # A thousand names add about 1% to the limit.
    assert vasicek < charges["irc"].item() == charges["default"].item() < 1.03 * vasicek
    assert charges["migration"].item() == 0
    assert "one factor" in notes(run)["factors"]


def test_given_loadings_with_and_without_a_history_and_a_matrix_for_one_kind(tmp_path):
    one, other = 0.01 * np.random.default_rng(1).standard_normal((2, len(DAYS)))
    tables = small_tables(3, grade="AAA")
    tables["issuers"][0]["kind"] = "financial"
    tables["factors"] = levels({"World": one, "Coal": 0.6 * one + 0.8 * other}, "factor", "level")
    tables["loadings"] = "issuer_id,factor,loading\nN000,World,0.3\nN000,Coal,0.5\nN001,Local,0.2\nN002,World,1.2"
    matrix = pd.DataFrame(STANDARD_MIGRATION.copy(), columns=GRADES)
    matrix.loc[0, ["AAA", "D"]] = 0.9113, 0
    matrix.insert(0, "from", GRADES)
    inputs = {"migration": {"path": "migration.csv", "constants": {"kind": "financial"}}}
    profits = [[int(np.sign(start - end)) * 70 for end in range(7)] for start in range(7)]
    settings = QUICK | {"brown_factors": ["Coal"], "copula": "t", "pnl_matrix": profits}
    run = compute(write_study(tmp_path, tables | {"migration": matrix}, {"irc": settings}, inputs=inputs), checks=False)

    observed = np.corrcoef(one[1:], (0.6 * one + 0.8 * other)[1:])[0, 1]
    loadings = run.table("results.irc_loadings").set_index(["issuer_id", "factor_set", "factor"])["loading"]
    assert loadings["N000", "market", "World"] == pytest.approx(0.3 + 0.5 * observed)
    fits = run.table("results.irc_regressions")["extended_r_squared"]
    assert list(fits) == pytest.approx([0.34 + 0.3 * observed, 0.04, 0.95])
    assert "Local" in notes(run)["factors"]
    assert "N002" in notes(run)["capped loadings"]
    assert "AAA" in notes(run, "inputs")["migration"]
    assert run.table("results.irc_default_moments")["exact_mean"].to_numpy() == pytest.approx(3 * 45 * 0.0001)
    assert set(run.table("results.irc_losses")["loss"]) == {0, 45}


def test_a_study_without_debt_gets_a_note_and_empty_tables(tmp_path):
    tables = small_tables()
    tables["positions"] = [row | {"asset_class": "equity"} for row in tables["positions"]]
    run = run_study(tmp_path, tables, {"sensitivities": True})
    assert run.table("results.irc").empty
    assert "no charge" in notes(run)["positions"]
    assert "no charge" in section_of(run).blocks[0].text


@pytest.mark.parametrize(
    ("settings", "days", "message"),
    [
        ({"market_factors": ["Wrold"]}, 900, "`Wrold`.*Did you mean `World`"),
        ({"green_factors": {"Twin": "Europe"}}, 900, "green_factors names `Europe`"),
        ({}, 900, "`World` is constant, or a combination"),
        ({}, 20, "share 20 days"),
    ],
)
def test_factors_that_cannot_be_used_are_refused(tmp_path, settings, days, message):
    market = 0.01 * np.random.default_rng(1).standard_normal(len(DAYS))
    factors = levels({"World": market, "Twin": market}, "factor", "level")
    with pytest.raises(InputError, match=message):
        run_study(tmp_path, small_tables() | {"factors": factors[factors["date"] >= DAYS[-days]]}, settings)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    study = write_demo(tmp_path_factory.mktemp("demo"))
    return compute(study, models=("irc",), settings={"models.irc.paths": 40_000})


def test_the_demo_s_planted_premium_is_found(demo):
    ratios = demo.table("results.irc_pd").query("source == 'measured'")
    by_grade = ratios.pivot(index=["kind", "grade"], columns="greenness", values="ratio")
    assert len(by_grade) >= 2
    assert (by_grade["green"] / by_grade["non_green"]).to_numpy() == pytest.approx(GREEN_SPREAD_RATIO, abs=0.03)
    assert set(demo.table("results.irc_grade_spreads")["source"]) == {"panel"}
    assert_contributions_sum_to_the_charge(demo)


def test_effects_add_up_and_sensitivities_have_the_right_sign(demo):
    effects = demo.table("results.irc_effects").pivot(index="portfolio", columns="effect", values="value")
    assert (effects["pd"] + effects["factors"]).to_numpy() == pytest.approx(effects["both"].to_numpy())
    table = demo.table("results.irc_sensitivities")
    assert set(table["parameter"]) == {"pd", "lgd", "correlation", "copula", "green_grade"}
    moved = table[table["parameter"] != "green_grade"]
    signs = np.where(moved["assumption"] == "times 0.8", -1, 1)
    assert (signs * moved["change"] > 3 * moved["change_se"]).all()
    assert (table.loc[table["parameter"] == "green_grade", "change"] != 0).all()


def test_the_section_shows_the_comparison_the_tail_the_pds_and_the_contributions(demo, planted):
    assert "As for BB" in repr(section_of(demo))
    assert "order of PDs" not in notes(demo) and "not measured" not in repr(section_of(demo))
    assert demo.table("results.headlines")["without_climate"].notna().all()
    for run in (demo, planted):
        text = repr(section_of(run))
        for title in ("base charge = 100", "The loss tail", "PDs before and after", "by greenness", "by sector"):
            assert title in text


@pytest.fixture(scope="module")
def us2021(shared_data, tmp_path_factory):
    with stored_us2021(tmp_path_factory, shared_data).open() as run:
        yield run


def test_without_a_panel_an_issuer_s_losses_rest_on_no_other_issuer_s_rating(us2021):
    issuer = us2021.table("results.irc_losses")["issuer_id"][0]
    sources = trace(us2021, "irc_losses", issuer).sources
    assert {lines.rows_of for lines in sources if lines.table == "inputs.credit_ratings"} == {"issuer"}


def test_the_real_study_says_what_it_did_without_factors_and_spreads(us2021):
    run = us2021
    assert "green minus non-green" in notes(run)["factors"]
    assert "PDs are not adjusted" in notes(run)["PD adjustment"]
    assert "assumed spreads" in notes(run)["grade spreads"]
    assert "effect on PDs was not measured: that needs `spreads`" in callout_of(run)
    lines = run.sql("FROM headlines WHERE model = 'irc'")
    assert lines["without_climate"].isna().all() and lines["caveat"].str.contains("PDs was not measured").all()
    effects = run.table("results.irc_effects")
    assert list(effects["value"].isna()) == list(effects["effect"] != "factors")
    charges = run.table("results.irc")
    assert (charges["value_se"] < 0.005 * charges["value"]).all()
    assert (charges.loc[charges["variant"] == "pd", "change"] == 0).all()
    assert_contributions_sum_to_the_charge(run)


def test_a_loan_books_summary_is_the_default_charge_at_basels_correlation_alone(us2021):
    lines = [line for line in read_headlines(us2021) if line.model == "irc"]
    assert [(line.portfolio, line.measure.removesuffix(" (99.9%, one year)")) for line in lines] == [
        ("Bond fund", "Incremental risk charge"),
        ("Bond fund", "Incremental risk charge at Basel's correlation"),
        ("Loan book", "Default risk charge at Basel's correlation"),
    ]
    # The bonds have no LGD of their own, so they take 0.45.
    assert [line.value for line in lines] == pytest.approx([154e6, 87e6, 66.7e6], rel=0.01)
    others = us2021.sql("FROM headlines WHERE model = 'irc' AND NOT in_summary")
    stored = us2021.sql("FROM irc WHERE portfolio = 'Loan book' AND variant = 'combined' AND measure <> 'migration'")
    assert list(others["value"]) == list(stored["value"])
    assert list(others["caveat"].str.contains("bond spreads")) == [False, True]


def test_odd_portfolios_and_thin_inputs_pass_every_check(tmp_path):
    tables = small_tables(4, grade="A")
    tables["credit_ratings"][1]["grade"], tables["credit_ratings"][2]["grade"] = "CCC", "NR"
    tables["issuers"][3]["kind"] = "sovereign"
    held = [("Safe", 0, 100), ("Short", 1, -100), ("Flat", 1, 100), ("Flat", 1, -100), ("Nil", 3, 0), ("Unrated", 2, 9)]
    tables["positions"] = [
        {"portfolio": name, "issuer_id": f"N00{issuer}", "asset_class": "loan", "exposure": exposure}
        for name, issuer, exposure in held
    ]
    tables["prices"] = levels({"N000": 0.01 * np.sin(np.arange(len(DAYS)))}, "issuer_id", "close")
    tables["spreads"] = "bond_id,date,issuer_id,spread_bp,maturity\nB,2024-12-31,N003,80,2050-01-01"
    run = run_study(tmp_path, tables, {"sensitivities": True, "green_grade": "A"}, checks=True)
    charges = run.table("results.irc").query("variant == 'combined'").set_index(["portfolio", "measure"])["value"]
    # A's PD is 0.05% and its chance of CCC 0.01%, so its worst year in a thousand is a fall to B.
    assert charges["Safe", "irc"] == pytest.approx(100 * (1 - np.exp(-5 * 0.034)))
    assert charges["Short", "irc"] == pytest.approx(100 * (np.exp(5 * 0.086) - 1))
    assert charges["Safe", "default"] == charges["Short", "default"] == charges["Flat", "irc"] == 0
    assert "Unrated" not in charges
    assert run.rows("SELECT covered_exposure FROM results.coverage WHERE portfolio = 'Unrated'") == [
        {"covered_exposure": 0}
    ]
    assert "no usable spreads" in callout_of(run)
