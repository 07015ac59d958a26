"""A study that sets nothing gets our best figure. The expected values are from a separate calculation."""

import pytest

from climrisk.classifications.regions import narrowest_region, region_keys
from climrisk.classifications.retracted_damages import NOT_MEASURED
from climrisk.report.doubts import doubts
from support.report_runs import stored_us2021
from support.repriced_studies import NET_ZERO, one_row
from support.stress_studies import by_issuer, ngfs_rows, notes_of, run_stress
from support.stress_twin import probit
from support.structural_studies import ASSETS, issuer, structural_study
from support.studies import compute, remembering


@pytest.fixture(scope="module")
def us2021(shared_data, tmp_path_factory):
    with stored_us2021(tmp_path_factory, shared_data).open() as run:
        yield run


def test_us2021_finds_its_regions_itself(us2021):
    for table in ("repricing", "structural_regions"):
        assert set(us2021.table(table)["region"]) == {"United States of America"}
    assert us2021.rows("FROM notes WHERE subject = 'transition_region' AND note LIKE '%United States serves%'")


def test_us2021_leaves_the_retracted_damages_out(us2021):
    loss = one_row(us2021, "headlines", model="cerm", portfolio="Loan book", scenario=NET_ZERO, unit="money")
    assert (loss["value"] - loss["without_climate"], loss["caveat"]) == (pytest.approx(11e6, rel=0.03), NOT_MEASURED)
    assert not us2021.rows("FROM cerm_loss WHERE scenario = 'Current Policies'")
    assert not us2021.rows("FROM stress WHERE method = 'gdp'")
    assert not us2021.rows("FROM stress_cost WHERE scenario = 'Current Policies'")


def test_power_passes_on_almost_all(us2021):
    nrg = one_row(us2021, "repricing", issuer_id="NRG", scenario=NET_ZERO)
    assert (nrg["pass_through"], nrg["new_pd"]) == (0.95, pytest.approx(0.069, rel=0.03))


def test_the_loan_books_cost_is_near_a_prototypes(us2021):
    costs = us2021.sql(
        f"FROM stress_cost WHERE portfolio = 'Loan book' AND scenario = '{NET_ZERO}' ORDER BY horizon_years"
    )
    assert set(costs.method) == {"carbon_cost"}
    assert list(costs.added_impairment) == pytest.approx([14e6, 28e6], rel=0.1)


def test_us2021_has_few_warnings_and_each_is_about_its_data(us2021):
    found = [str(one) for one in doubts(us2021)]
    about_its_data = (
        "Restated Date",
        "days old",
        "blank debt",
        "Scope 2",
        "MCHP",
        "without allowances",
        "EOG",
        "no rating",
        "no credit rating",
    )
    assert len(found) <= 8 and not [one for one in found if not any(words in one for words in about_its_data)]


def test_market_assets_need_no_other_model(tmp_path):
    tables = {"positions": "portfolio,issuer_id,asset_class,exposure\nP,A,equity,1"}
    run = compute(structural_study(tmp_path, [issuer("A")], None, tables, models={"stress": {}}), checks=False)
    row = one_row(run, "stress_assets", issuer_id="A")
    assert (row["assets_source"], row["assets"]) == ("market", pytest.approx(ASSETS))
    assert {one["model"] for one in run.rows("SELECT model FROM coverage UNION SELECT model FROM notes")} <= {
        "stress",
        "inputs",
    }


@pytest.mark.parametrize(
    ("model", "regions"),
    [
        (
            "REMIND-MAgPIE 3.3-4.8",
            {"GB": "EU 28", "TR": "Non-EU28 Europe", "TW": "China", "NZ": "Canada, NZ, Australia"},
        ),
        ("GCAM 6.0 NGFS", {"DE": "EU-15", "PL": "EU-12", "HR": "Europe_Non_EU", "HK": "China", "TW": "Taiwan"}),
        ("GCAM 6.0 NGFS", {"IN": "India", "BD": "South Asia", "PK": "World", "AU": "Australia_NZ"}),
        (
            "MESSAGEix-GLOBIOM 2.0-R12",
            {"IN": "South Asia", "CA": "North America", "MX": "World", "TR": "Western Europe"},
        ),
        ("NiGEM NGFS v1.24.2", {"FR": "France", "LU": "Europe", "UA": "Developing Europe", "QA": "Middle East"}),
        (
            "",
            {"NG": "Rest of Energy Producing Countries", "CL": "Rest of World", "NO": "Rest of Europe", "BR": "World"},
        ),
    ],
)
def test_the_models_regions(model, regions):
    offered = [f"{model}|{name}" for name in {*regions.values(), "World"}]
    assert {country: narrowest_region(offered, country).partition("|")[2] for country in regions} == regions
    assert narrowest_region(offered, None).endswith("World")


def test_the_short_term_files_rest_regions_come_before_world():
    assert {"restofenergyproducingcountries"} == {"restofworld", "restofenergyproducingcountries"} & {
        *region_keys("QA", None)
    }
    assert region_keys("JM", None)[-1] == "world" and "restofworld" in region_keys("JM", None)


def test_a_baseline_far_from_worlds_is_flagged(tmp_path):
    baselines = {"World": 8, "Greece - GRC": 40, "France - FRA": 12}
    rows = [row for region, own in baselines.items() for row in ngfs_rows("S", region, "Coal", 5, own)]
    run = run_stress(tmp_path, {one: {"nace": "B05", "country": one} for one in ("GR", "FR")}, {"scenarios": rows})
    flagged = notes_of(run)["NGFS baselines by region"]
    assert flagged["kind"] == "warning" and "for Coal in Greece - GRC (40.0% against 8.0%). " in flagged["note"]


def test_only_the_grid_takes_power_supply(tmp_path):
    points = {"Coal fired": 20, "Gas Fired": 8, "Wind": -2, "PV": -3, "Hydro electric": -1, "Power Supply": -4}
    rows = [row for name, own in points.items() for row in ngfs_rows("S", "World", name, own)]
    coal, gas, wind, sun, water, grid = (probit((8 + own) / 100) - probit(0.08) for own in points.values())
    expected = {
        2.1: {"35.11": (coal + gas) / 2, "35.12": (wind + sun + water) / 3, "35.15": grid, "35.16": None, "35.3": None},
        2: {"35.11": None, "35.12": grid, "35.1": None, "D": None},
    }
    for revision, shifts in expected.items():
        issuers = {f"In {code}": {"nace": code} for code in shifts}
        run = run_stress(tmp_path, issuers, {"scenarios": rows}, nace_revision=revision)
        assert by_issuer(run, "shift", "S") == pytest.approx(dict(zip(issuers, shifts.values(), strict=True)))


def test_nordea_loses_on_the_highway_to_paris(shared_data):
    run = remembering(shared_data / "eu2025", lambda step: True, checks=False, scenarios=("HWTP",))
    assert (
        run.sql("SELECT ecl - base_ecl AS added FROM stress WHERE portfolio = 'Nordea' AND scenario = 'HWTP'").added > 0
    ).all()


def test_the_last_shift_of_an_ngfs_scenario_fades(shared_data, tmp_path):
    inputs = {"scenarios": str(shared_data / "eu2025/ngfs_climacred_global_raw.csv")}
    run = run_stress(tmp_path, {"A": {"nace": "C19"}}, inputs=inputs, scenarios=["SWUC"])
    found = [by_issuer(run, "ecl", "SWUC", year)["A"] for year in (2025, 2027)]
    assert found == pytest.approx([68_688.70, 66_430.44], abs=0.005)
