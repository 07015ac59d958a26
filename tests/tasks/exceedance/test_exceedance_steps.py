import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from climrisk.errors import InputError
from climrisk.models.exceedance import fit_gpd
from climrisk.report.sections.exceedance import section
from climrisk.study.models.exceedance import ExceedanceSettings
from support.exceedance_twin import plain_pd
from support.studies import compute, write_study

YEARS = range(2015, 2025)


def yearly(issuer, tonnes, allowance=None, years=YEARS):
    columns = {"issuer_id": issuer, "period_end": [f"{year}-12-31" for year in years], "scope1": tonnes}
    return pd.DataFrame(columns | {"allowance": allowance})


def above_100(issuer, *amounts):
    return yearly(issuer, [90] * (10 - len(amounts)) + [100 + amount for amount in amounts], 100)


def on_calendar(issuer, days, tonnes):
    return pd.DataFrame({"issuer_id": issuer, "period_end": days.strftime("%Y-%m-%d"), "scope1": tonnes})


def run(folder, emissions, settings=None, *, checks=False, **tables):
    study = write_study(folder, {"emissions": pd.concat(emissions), **tables}, {"exceedance": settings or {}})
    return compute(study, checks=checks)


def report_section(found):
    study = {"models": {"exceedance": ExceedanceSettings().model_dump()}}
    return section(SimpleNamespace(rows=found.rows, has=found.has, study=study, info=SimpleNamespace(currency="EUR")))


def by_issuer(found, table, where="true"):
    return found.sql(f"FROM results.{table} WHERE {where}").set_index("issuer_id")


def notes(found):
    return {row["subject"]: row["note"] for row in found.rows("FROM results.notes WHERE model = 'exceedance'")}


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """A study of made-up issuers, each named after what is awkward about it."""
    months = pd.date_range("2022-01-01", periods=36, freq="ME")
    emissions = [
        above_100("zero"),
        above_100("one", 20),
        above_100("three", 5, 10, 40),
        above_100("ten", 1, 2, 3, 5, 8, 13, 21, 34, 55, 89),
        above_100("defaulted", 5),
        above_100("stranger", 5),
        yearly("constant", 70, years=range(2010, 2022)),
        yearly("closed", 0, 0),
        yearly("short", list(range(50, 60))),
        yearly("gaps", [120, 90, 500, 130, 80], [100, 100, None, 0, 100], [2010, 2011, 2015, 2020, 2024]),
        yearly("negative", [-5] + [10] * 9),
        yearly("unpaired", [5, None], [None, 7], [2023, 2024]),
        on_calendar("monthly", months.delete(range(12, 24)), [9] * 21 + [11, 12, 13]),
        on_calendar("capped yearly", months, 10).assign(allowance=np.where(months.month == 12, 100, np.nan)),
        on_calendar("capped monthly", months, np.where(months.month == 12, 100, np.nan)).assign(allowance=10),
        on_calendar("mixed", pd.date_range("2015", periods=6, freq="YE").append(months), 5),
    ]
    ids = sorted({*pd.concat(emissions)["issuer_id"], "silent"})
    tables = {
        "issuers": [{"issuer_id": i, "sector": "Steel" if i == "one" else "Power"} for i in ids if i != "stranger"],
        "positions": [{"portfolio": "Book", "issuer_id": i, "asset_class": "loan", "exposure": 10} for i in ids]
        + [{"portfolio": "Book", "issuer_id": "ten", "asset_class": "bond", "exposure": 50}],
        "credit_ratings": "issuer_id,grade\n one,BB\n three,B\n ten,BBB\n defaulted,D",
        "spreads": """bond_id,date,issuer_id,spread_bp,maturity
            a,2024-11-29,three,900,2034-12-31
            a,2024-12-30,three,100,2034-12-31
            b,2024-12-30,three,140,2034-12-31
            matured,2024-12-01,three,5000,2024-12-15
            stale,2023-12-29,ten,300,2030-01-01""",
    }
    settings = {"threshold": {"monthly": 10}, "detail_issuers": ["ten", "one", "closed", "zero", "silent"]}
    settings["base_source"] = "spread"
    return run(tmp_path_factory.mktemp("awkward"), emissions, settings, checks=True, **tables)


def test_rates_count_only_the_periods_observed(awkward):
    rates = {"zero": 0, "one": 0.1, "three": 0.3, "ten": 1, "constant": 0, "closed": 0, "short": 0.1}
    assert by_issuer(awkward, "exceedance_fit")["rate"].to_dict() == rates | {"gaps": 0.5, "monthly": 1.5}
    said = notes(awkward)
    assert all("rate is 0" in said[issuer] for issuer in ("zero", "constant", "closed"))
    assert said["old history"].endswith("1 issuer: constant.")
    assert said["gaps"].endswith("gaps, monthly.") and said["allowances"].endswith("1 issuer: gaps.")


def test_each_exclusion_has_its_rule_and_shows_in_coverage(awkward):
    assert by_issuer(awkward, "exclusions")["rule"].groupby("issuer_id").max().to_dict() == {
        "defaulted": "defaulted",
        "capped yearly": "allowance_frequency",
        "capped monthly": "allowance_frequency",
        "mixed": "mixed_frequency",
        "negative": "negative_value",
        "silent": "no_emissions",
        "stranger": "unknown_issuer",
        "unpaired": "no_period_with_allowance",
    }
    assert awkward.rows("SELECT exposure, covered_exposure FROM results.coverage") == [
        {"exposure": 220, "covered_exposure": 140}
    ]


def test_pools_are_scaled_back_by_mean_emissions(awkward):
    fit = by_issuer(awkward, "exceedance_fit")
    assert fit.loc[["ten", "three", "one", "closed"], "sample"].tolist() == ["issuer", "sector", "all", "none"]
    assert fit.loc[["ten", "three", "one"], "pooled"].tolist() == [False, True, True]
    history = awkward.table("results.exceedance_history")
    shares = (history["emissions"] - history["threshold"]) / history.groupby("issuer_id")["emissions"].transform("mean")
    pool = fit_gpd(shares[shares > 0])
    assert fit.loc["one", ["shape", "scale"]].tolist() == pytest.approx([pool.shape[0], 93 * pool.scale[0]])


def test_the_base_hazard_gives_back_the_spread_else_the_grades_pd(awkward):
    base = awkward.table("results.exceedance_pd").set_index(["issuer_id", "horizon_years"])["base_pd"]
    assert base["three", 10] == pytest.approx(1 - math.exp(-0.012 / 0.45 * 10), rel=1e-5)
    assert [base["one", 1], base["ten", 1], base["zero", 20]] == pytest.approx([0.01, 0.0015, 0], rel=1e-12)
    assert "zero" in notes(awkward)["base hazard"] and "ten" in notes(awkward)["unusable spreads"]


def test_pds_agree_with_the_plain_twin(awkward):
    fit, row = by_issuer(awkward, "exceedance_fit").loc["one"], by_issuer(awkward, "exceedance_pd", "horizon_years = 5")
    future = plain_pd(5, rate=0.1, shape=fit["shape"], scale=fit["scale"], weight=1, power=0.01, alpha=0.02)
    survival = (1 - row.at["one", "base_pd"]) * (1 - future)
    assert row.at["one", "pd"] == pytest.approx(1 - survival, rel=1e-8)
    assert row.at["one", "pd_given_past"] == pytest.approx(1 - survival * math.exp(-math.expm1(0.1) * 20**0.01))
    assert (row.loc[["zero", "constant", "closed"], ["pd", "pd_given_past"]] == 0).all(axis=None)


def test_short_histories_stay_out_of_the_headline(awkward):
    assert notes(awkward)["short history"].endswith("2 issuers: constant, short.")
    pds = by_issuer(awkward, "exceedance_pd", "horizon_years = 5")["pd"].drop(["constant", "short"])
    [headline] = awkward.rows("FROM results.headlines")
    # Only `one`, `three` and `ten` have a base PD, but all count in the rise.
    base = by_issuer(awkward, "exceedance_pd", "horizon_years = 5")["base_pd"][pds.index]
    level, rise = (10 * base.sum() + 50 * base["ten"]) / 80, (10 * (pds - base).sum() + 50 * (pds - base)["ten"]) / 120
    assert (headline["without_climate"], headline["value"]) == pytest.approx((level, level + rise))
    assert (
        "8% of it the base PD is risk-neutral" in headline["caveat"] and "33% of it there is no" in headline["caveat"]
    )
    assert headline["covered_share"] == 120 / 220
    [aside] = awkward.rows("FROM results.secondary_figures")
    assert aside["value"] == pytest.approx(by_issuer(awkward, "exceedance_pd", "horizon_years = 5").pd["short"] / 2)


def test_the_reverse_stress_rate_gives_back_its_target_at_a_refitted_threshold(awkward):
    stress = awkward.table("results.exceedance_reverse_stress").set_index(
        ["issuer_id", "threshold_multiple", "target_pd"]
    )
    row = stress.loc["ten", 0.7, 0.1]
    refit = fit_gpd(30 + np.array([1, 2, 3, 5, 8, 13, 21, 34, 55, 89]))
    assert [row["threshold"], row["shape"], row["scale"]] == pytest.approx([70, refit.shape[0], refit.scale[0]])
    future = plain_pd(10, rate=row["rate"], shape=row["shape"], scale=row["scale"], weight=1, power=0.01, alpha=0.02)
    base = by_issuer(awkward, "exceedance_pd", "horizon_years = 10").at["ten", "base_pd"]
    assert 1 - (1 - base) * (1 - future) == pytest.approx(0.1, rel=1e-8)
    assert stress.loc[("three", 1.0, 0.1), ["rate", "outcome"]].tolist() == [0, "base_hazard"]
    assert stress.loc[("closed", 1.0, 0.1), "outcome"] == "no_sizes"
    assert stress.loc[("zero", [0.8, 0.9], 0.1), "observed_rate"].tolist() == [1, 0]


def test_the_detail_tables_agree_with_the_closed_form(awkward):
    exact = "(SELECT issuer_id, horizon_years, pd AS exact FROM results.exceedance_pd) USING (issuer_id, horizon_years)"
    simulated = awkward.sql(f"FROM results.exceedance_simulation JOIN {exact}")
    assert set(simulated["issuer_id"]) == {"ten", "one", "zero"} and "silent" in notes(awkward)["detail_issuers"]
    error = np.sqrt(simulated["exact"] * (1 - simulated["exact"]) / 10_000)
    assert ((simulated["pd"] - simulated["exact"]).abs() <= 4 * error).all()

    varied = awkward.sql(f"FROM results.exceedance_sensitivity JOIN {exact} WHERE issuer_id = 'one'")
    own = by_issuer(awkward, "exceedance_fit").loc["one"].to_dict() | {"alpha": 0.02}
    at_own = varied[varied["value"] == varied["parameter"].map(own)]
    assert len(at_own) == 4 * 5 and at_own["pd"].to_numpy() == pytest.approx(at_own["exact"])

    plots = by_issuer(awkward, "exceedance_diagnostics", "issuer_id = 'ten'")
    assert plots.loc[plots["plot"] == "quantile", "y"].tolist() == pytest.approx([1, 2, 3, 5, 8, 13, 21, 34, 55, 89])


def test_the_report_copes_with_awkward_issuers(awkward):
    groups = report_section(awkward).blocks[-1].blocks_by_title
    assert list(groups) == ["ten", "one", "closed", "zero"]
    assert "0 times in 10 years" in groups["closed"][0].text
    assert groups["closed"][3].rows[0]["0.05"] == "no sizes"
    base = report_section(awkward).blocks[-5].text
    assert "spreads for 1 issuer" in base and "own PD for 2 issuers" in base and "unknown for 6 issuers" in base
    assert "plots stand under" not in str(groups["zero"])  # its sector's pool is not the one that `one` shows


def test_a_slip_of_unit_is_excluded_and_an_idle_year_and_a_long_history_are_kept_with_warnings(tmp_path):
    slip, idle = ([9e4] * 5 + [odd] + [9e4] * 4 for odd in (9e7, 90))
    long = on_calendar("long", pd.date_range(end="2024-12-31", periods=200, freq="ME"), 1000 + np.arange(200))
    found = run(tmp_path, [yearly("slip", slip, 1e5), yearly("idle", idle, 1e5), long], {"detail_count": 0})
    assert by_issuer(found, "exceedance_fit").at["long", "rate"] == pytest.approx(0.05 * 12)
    assert found.rows("SELECT kind FROM results.notes WHERE subject = 'quantile'") == [{"kind": "warning"}]
    assert by_issuer(found, "exclusions")["rule"].to_dict() == {"slip": "out_of_line"}
    assert notes(found)["suspect values"].endswith("1 issuer: idle.")


def test_the_papers_values_through_the_settings(tmp_path):
    settings = {"rate": 0.003, "shape": 0.01210418, "scale": 3120.091, "base_hazard": "none", "horizons": [20, 5]}
    found = run(tmp_path, [yearly("painter", 1e6)], settings, credit_ratings="issuer_id,grade\n painter,B")
    assert found.table("results.exceedance_pd")["pd"].tolist() == pytest.approx([0.01011646, 0.04291738], abs=5e-9)
    assert found.rows("FROM results.headlines")[0]["portfolio"] == "All issuers"

    settings |= {"base_hazard": "cir", "start": 0.01, "level": 0.02, "vol": 0.1}
    found = run(tmp_path, [yearly("painter", 1e6)], settings)
    assert found.table("results.exceedance_pd")["pd"][0] == pytest.approx(0.08709605, abs=5e-9)


@pytest.mark.parametrize("amounts", [(), (20,), (5, 10, 40)])
def test_an_issuer_alone_with_zero_one_or_three_exceedances(tmp_path, amounts):
    found = run(tmp_path, [above_100("alone", *amounts)], {"horizons": [1], "alpha": 0})
    [row] = found.rows("FROM results.exceedance_pd")
    # Under the paper's impact an exceedance of a few tonnes is fatal a little under two times in three.
    assert row["pd"] == pytest.approx(1 - math.exp(-0.64 * len(amounts) / 10), rel=0.01)
    assert ("few exceedances" if amounts else "alone") in notes(found)
    assert report_section(found).blocks[0].text.startswith(f"Of 1 issuer, {min(len(amounts), 1)} passed")


@pytest.mark.parametrize(
    ("tonnes", "settings", "rule"), [(-1, {}, "negative_value"), (5, {"rate": 0.1}, "no_size_distribution")]
)
def test_nothing_to_cover_gives_empty_tables(tmp_path, tonnes, settings, rule):
    found = run(tmp_path, [yearly("only", tonnes)], settings)
    assert found.table("results.exceedance_pd").empty
    assert found.table("results.exclusions")["rule"].tolist() == [rule]
    assert "No issuer could be modelled" in report_section(found).blocks[0].text


@pytest.mark.parametrize(
    ("settings", "message"), [({"alpha": -0.02}, "alpha"), ({"threshold": {"Acmee": 5}}, "Did you mean `Acme`")]
)
def test_bad_settings_are_refused(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path, [yearly("Acme", 5)], settings)
