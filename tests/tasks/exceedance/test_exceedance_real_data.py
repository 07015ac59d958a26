import re

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from climrisk.report.sections.exceedance import section
from support.exceedance_twin import plain_pd
from support.report_runs import stored_us2021
from support.studies import compute, write_study


@pytest.fixture(scope="module")
def us2021(shared_data, tmp_path_factory):
    with stored_us2021(tmp_path_factory, shared_data).open() as run:
        yield run


def test_us2021_has_only_short_histories_and_so_no_headline(us2021):
    fit = us2021.sql("FROM results.exceedance_fit JOIN results.exceedance_issuers USING (issuer_id)")
    assert len(fit) > 95 and fit["short_history"].all() and fit["n_exceedances"].max() == 1
    assert not us2021.rows("FROM results.headlines WHERE model = 'exceedance'")


def test_the_carbon_cost_pd_of_oxy_from_its_asset_value(us2021):
    [firm] = us2021.rows("FROM results.asset_values WHERE issuer_id = 'OXY'")
    [fit] = us2021.rows("SELECT rate, shape, scale FROM results.exceedance_fit WHERE issuer_id = 'OXY'")
    [row] = us2021.rows(
        "FROM results.exceedance_pd WHERE (issuer_id, impact, horizon_years) = ('OXY', 'carbon_cost', 10)"
    )
    assets, vol = firm["asset_value"] + np.array([-1e5, 1e5]), firm["asset_vol"]
    merton = ndtr(-(np.log(assets / firm["default_point"]) + (firm["rate"] - vol**2 / 2) * 5) / (vol * 5**0.5))
    future = plain_pd(10, **fit, weight=100 * (merton[0] - merton[1]) / 2e5, power=1, alpha=0.02)
    assert (row["pd"] - row["base_pd"]) / (1 - row["base_pd"]) == pytest.approx(future, rel=1e-7)


def test_the_report_shows_the_history_both_pd_curves_the_reverse_stress_and_the_diagnostics(us2021):
    _, history, curves, stress, *_ = next(iter(section(us2021).blocks[-1].blocks_by_title.values()))
    assert [series.label for series in history.series] == ["Emissions", "Threshold", "Exceedance"]
    assert [series.label for series in curves.series[:2]] == ["Carbon cost", "Power"]
    assert len(stress.rows) == 2 * 4
    page = us2021.report.read_text()
    for text in (
        "two-in-three",
        "quantile of a short history",
        "Quantile plot",
        "Mean excess by",
        "Shape by threshold",
    ):
        assert text in page


def test_eu_ets_installations_against_their_allocations(shared_data, tmp_path):
    verified, allocated = (
        shared_data / "layouts" / f"euets_{name}.csv" for name in ("verified_emissions", "allocated_allowances")
    )

    def source(path, column, **options):
        wide = {"names": "year", "values": column}
        return {"path": str(path), "columns": {"issuer_id": "account_id"}, "wide": wide, **options}

    sources = [
        source(verified, "scope1", missing=["Not Reported", "Excluded"]),
        source(allocated, "allowance", sum_cells=["allowance"]),
    ]
    study = write_study(tmp_path, {}, {"exceedance": {}}, inputs={"emissions": sources}, as_of="2021-12-31")
    found = compute(study, checks=False)

    emissions, cells = (pd.read_csv(path, dtype=str, index_col=0) for path in (verified, allocated))
    allowances = cells.map(lambda cell: sum(map(int, re.findall(r"\d+", cell))), na_action="ignore").astype(float)
    excess = emissions.apply(pd.to_numeric, errors="coerce") - allowances
    expected = ((excess > 0).sum(axis=1) / excess.count(axis=1)).dropna()
    rates = found.table("results.exceedance_fit").set_index("issuer_id")["rate"]
    excluded = found.table("results.exclusions")["issuer_id"]
    assert len(excluded) < 100
    expected = expected.drop(excluded, errors="ignore")
    assert len(expected) > 15_000 and (rates[expected.index] == expected).all()
    pds = found.table("results.exceedance_pd")
    assert len(pds) == 5 * len(rates) and pds[["pd", "base_pd", "pd_given_past"]].stack().between(0, 1).all()
