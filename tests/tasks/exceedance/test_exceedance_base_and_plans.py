"""Where the base PD comes from, what plans add to a history, and how a group counts in a pool."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from climrisk.models.exceedance import CirHazard, fit_gpd
from climrisk.report.sections.exceedance import section
from climrisk.study.models.exceedance import ExceedanceSettings
from support.structural_studies import issuer, structural_study
from support.studies import compute, write_study

REPORTED = [90, 95, 130, 80, 110]
IDS = ["BBB", "OWN", "QUOTED", "BARE", "NEGATIVE", "KILO"]


def history(*ids):
    return [
        {"issuer_id": issuer, "year": 2020 + place, "scope1": tonnes, "allowance": 100}
        for issuer in ids
        for place, tonnes in enumerate(REPORTED)
    ]


def by_issuer(run, query):
    return run.sql(f"FROM {query}").set_index("issuer_id")


def blocks(run):
    study = {"models": {"exceedance": ExceedanceSettings().model_dump()}}
    return section(
        SimpleNamespace(rows=run.rows, has=run.has, study=study, info=SimpleNamespace(currency="EUR"))
    ).blocks


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    tables = {
        "emissions": history(*IDS),
        "credit_ratings": "issuer_id,grade,pd\nBBB,BBB,\nOWN,,0.004",
        "spreads": """bond_id,date,issuer_id,spread_bp,maturity
            a,2024-12-30,BBB,240,2029-12-31
            b,2024-12-30,QUOTED,120,2029-12-31""",
        "emission_plans": """issuer_id,year,scope1,allowance,published_on
            OWN,2024,500,100,2023-06-01
            OWN,2025,150,100,2023-06-01
            OWN,2025,120,100,2024-06-01
            OWN,2026,70,90,2024-06-01
            OWN,2027,95,80,2024-06-01
            OWN,2028,999,70,2025-06-01
            BBB,2025,500,,
            NEGATIVE,2025,-5,100,
            KILO,2025,120000,100,""",
    }
    models = {"exceedance": {"horizons": [1, 2, 5, 10, 20], "detail_issuers": ["OWN", "BARE", "BBB"]}}
    return compute(write_study(tmp_path_factory.mktemp("book"), tables, models))


def test_a_grade_beats_a_spread_and_migrates(book):
    pds = book.sql("FROM exceedance_pd WHERE issuer_id = 'BBB' AND horizon_years >= 5")
    assert pds.base_pd.tolist() == pytest.approx([0.01785898, 0.05641760, 0.15430828], abs=5e-9)
    kinds = by_issuer(book, "exceedance_pd WHERE horizon_years = 5").base_kind.to_dict()
    assert kinds == {"BBB": "real-world", "OWN": "real-world", "QUOTED": "risk-neutral", "BARE": "unknown"}


def test_an_own_pd_follows_the_curve_of_its_mixture(book):
    pds = book.sql("FROM exceedance_pd WHERE issuer_id = 'OWN' AND horizon_years <= 2")
    assert pds.base_pd.tolist() == pytest.approx([0.004, 1 - 0.996 * (1 - 0.00593174)], abs=5e-9)


def test_a_known_hazard_is_constant_within_a_year_and_holds_after_the_last():
    survival = 1 - CirHazard(level=0.0, yearly_pds=[0.1, 0.2]).default_probability([0, 0.5, 1, 1.5, 3])
    assert survival == pytest.approx([1, 0.9**0.5, 0.9, 0.9 * 0.8**0.5, 0.9 * 0.8**2])


def test_an_unknown_base_pd_counts_in_the_rise_alone_and_is_not_shown_as_zero(book):
    pds = by_issuer(book, "exceedance_pd WHERE horizon_years = 5")
    [mean] = book.rows("FROM exceedance_portfolio WHERE horizon_years = 5")
    assert mean["base_pd"] == pytest.approx(pds.base_pd.drop("BARE").mean())
    assert mean["pd"] - mean["base_pd"] == pytest.approx((pds.pd - pds.base_pd).mean())
    *_, table, _, groups = blocks(book)
    assert {row["issuer_id"] for row in table.rows if row["base_pd"] is None} == {"BARE"}
    assert "its whole PD is unknown" in groups.blocks_by_title["BARE"][0].text


def test_without_any_base_pd_the_headline_has_no_level(tmp_path):
    run = compute(write_study(tmp_path, {"emissions": history("A")}, {"exceedance": {"detail_count": 0}}), checks=False)
    [headline] = run.rows("FROM headlines")
    assert headline["without_climate"] is None and "only what exceedances add" in headline["caveat"]
    # Without asset values there is only the paper's impact, which measures no loss.
    assert not headline["in_summary"]
    assert run.rows("SELECT kind FROM notes WHERE subject = 'carbon_cost'") == [{"kind": "warning"}]


def test_the_pds_do_not_depend_on_whether_structural_pd_is_listed(tmp_path):
    own = {"exceedance": {"detail_count": 0}}
    alone, together = (
        compute(
            structural_study(tmp_path, [issuer("A", scope1=0.2)], None, {"scenarios": None}, models=models),
            checks=False,
        )
        for models in (own, own | {"structural_pd": {}})
    )
    assert "carbon_cost" in set(alone.table("results.exceedance_pd")["impact"])
    assert alone.table("results.exceedance_pd").equals(together.table("results.exceedance_pd"))


def test_the_latest_known_plan_extends_the_history(book):
    rows = book.sql("FROM exceedance_history WHERE issuer_id = 'OWN'")
    assert rows.emissions.tolist() == [*REPORTED, 120, 70, 95]
    assert rows.period_end[rows.planned].astype(str).tolist() == ["2025-12-31", "2026-12-31", "2027-12-31"]
    fit = by_issuer(book, "exceedance_fit")
    assert fit.loc["OWN", ["n_periods", "planned_periods", "n_exceedances", "rate"]].tolist() == [8, 3, 4, 0.5]
    assert fit.planned_periods["BBB"] == 0
    [unused] = book.rows("FROM notes WHERE subject = 'unused plans' AND kind = 'warning'")
    assert "no `allowance`" in unused["note"] and unused["note"].endswith("1 issuer: BBB.")
    assert "8 years, 3 of them planned" in blocks(book)[-1].blocks_by_title["OWN"][0].text


def test_a_planned_exceedance_has_not_happened(book):
    pds = by_issuer(book, "exceedance_pd WHERE horizon_years = 5")
    survival_ratio = (1 - pds.pd_given_past) / (1 - pds.pd)
    assert survival_ratio["OWN"] == pytest.approx(survival_ratio["BBB"])


def test_a_faulty_plan_excludes_its_issuer(book):
    excluded = by_issuer(book, "exclusions")
    assert excluded.rule.to_dict() == {"KILO": "plan_out_of_line", "NEGATIVE": "negative_plan"}
    assert "emission_plans.csv, line 10" in excluded.detail["KILO"]


def test_simulated_defaults_follow_the_curve(tmp_path):
    tables = {"emissions": history("A"), "credit_ratings": "issuer_id,grade\nA,B"}
    run = compute(write_study(tmp_path, tables, {"exceedance": {"rate": 0.01, "paths": 40_000}}), checks=False)
    simulated, exact = run.table("exceedance_simulation"), run.table("exceedance_pd")
    assert (np.abs(simulated.pd - exact.pd) < 3.5 * simulated.pd_se).all() and exact.base_pd.max() > 0.5


@pytest.mark.parametrize("parents_grade", ["A", "D"])
def test_a_parents_emissions_count_once_in_a_pool(tmp_path, parents_grade):
    tables = {
        "emissions": history("PARENT"),
        "issuers": "issuer_id,sector,parent_id\nPARENT,Steel,\nSON,Steel,PARENT\nDAUGHTER,Steel,PARENT",
        "financials": pd.DataFrame(
            {"issuer_id": ["PARENT"], "period_end": "2023-12-31", "short_term_debt": 1, "long_term_debt": 1}
        ),
        "credit_ratings": f"issuer_id,grade\nPARENT,{parents_grade}\nSON,A\nDAUGHTER,A",
    }
    run = compute(write_study(tmp_path, tables, {"exceedance": {"paths": 100}}), checks=False)
    fit, once = by_issuer(run, "exceedance_fit"), fit_gpd([30, 10])
    assert fit.loc["SON", ["sample_size", "shape", "scale"]].tolist() == pytest.approx([2, *once.shape, *once.scale])
    assert len(run.rows("FROM exceedance_diagnostics WHERE issuer_id = 'SON' AND plot = 'quantile'")) == 2


def test_a_year_among_quarters_is_no_exceedance(tmp_path):
    emissions = """issuer_id,period_end,period_months,scope1,allowance
        A,2024-03-31,3,20,25
        A,2024-06-30,3,20,25
        A,2024-09-30,3,20,25
        A,2024-12-31,12,80,25"""
    run = compute(write_study(tmp_path, {"emissions": emissions}, {"exceedance": {}}), checks=False)
    assert run.table("exclusions").rule.tolist() == ["mixed_periods"]
