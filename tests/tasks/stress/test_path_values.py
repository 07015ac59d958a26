"""One loan, one mortgage and one cement maker from a scenario to the capital ratio. The expected values are from a
separate calculation."""

from itertools import accumulate

import pytest

from support.stress_studies import LOAN, MORTGAGE, added_impairment, cents, cost_of, run_stress
from support.stress_twin import cdf, probit

NET_ZERO = "Net Zero 2050"
HOUSEHOLD = {"kind": "household", "pd": 0.005}
HOUSE = {"value": 400_000, "epc": "F", "floor_area_m2": 125, "postcode": "10115"}


def oil_loan(folder, shared_data, **settings):
    inputs = {"scenarios": str(shared_data / "eu2025" / "ngfs_climacred_global_raw.csv")}
    return run_stress(folder, {"Oil": {"nace": "C19.20"}}, (), settings, inputs=inputs, scenarios=["SWUC"])


def test_a_loan_to_a_refinery(tmp_path, shared_data):
    run = oil_loan(tmp_path, shared_data, capital={"cet1": 150_000, "rwa": 1e6}, weights={"Sudden Wake-Up Call": 0.1})
    path = run.rows("FROM results.stress_path")
    assert [row["year"] for row in path] == list(range(2026, 2031))
    assert [row["base_impairment"] for row in path[:3]] == cents(1_793.08, 1_785.90, 1_778.76)
    so_far = list(accumulate(added_impairment(run, "SWUC")))
    assert so_far[0] == 0 and [*so_far[1:3], so_far[4]] == cents(44_938.24, 44_828.68, 44_940.25)
    found = [path[1][name] for name in ("defaults", "default_loss", "stage2", "rwa")]
    assert found == cents(17_632.40, 9_031.30, 526_246.76, 1_431_967.98)

    capital = run.rows("FROM results.stress_capital")
    assert [capital[1]["change_bp"], capital[4]["change_bp"]] == cents(-741.94, -676.18)
    assert capital[1]["from_impairment_bp"] == pytest.approx(-0.75 * 44_938.24 / 100)
    assert capital[1]["from_rwa_bp"] == pytest.approx(capital[1]["change_bp"] - capital[1]["from_impairment_bp"])
    [overlay] = run.rows("FROM results.stress_overlay")
    assert [overlay["overlay"], overlay["overlay_from_staging"], overlay["base_provision"]] == cents(
        6_695.79, 6_695.79, 1_730.77
    )

    headlines = {row["measure"]: row["value"] for row in run.rows("FROM results.headlines")}
    assert headlines["Added impairment over 3 years"] == pytest.approx(so_far[2])
    assert headlines["Added impairment over the horizon"] == pytest.approx(so_far[4])
    assert headlines["Fall in the CET1 ratio"] == -min(row["change_bp"] for row in capital)
    [logit] = run.rows("FROM results.stress_cost_variants WHERE portfolio IS NULL AND horizon_years = 3")
    assert cost_of(run, "SWUC", 3, "low", "high") == pytest.approx([logit["added_impairment"], so_far[2]])


def test_leaving_the_sector(tmp_path, shared_data):
    assert cost_of(oil_loan(tmp_path, shared_data, growth={"C19": -0.1, "*": 0.2}), "SWUC", 5) == cents(32_323.40)


def test_a_linear_loan(tmp_path):
    run = run_stress(tmp_path, {"A": {}}, positions=[LOAN | {"issuer_id": "A", "amortization": "linear"}])
    assert [row["ecl"] for row in run.rows("FROM results.stress")] == cents(8_961.22)


@pytest.mark.parametrize("source", ["properties", "sites"])
def test_a_mortgage_in_a_flood_and_a_recession(tmp_path, source):
    stages = {"Performing": 1, "Defaulted": 3}
    positions = [
        MORTGAGE
        | {"portfolio": name, "position_id": name, "issuer_id": name, "stage": stage, "exposure_class": "mortgage"}
        for name, stage in stages.items()
    ]
    tables = {
        "pd_shocks": [{"scenario": "Recession", "sector": "household", "year": 2026, "shift": 0.3}],
        "property_shocks": [{"scenario": "Recession", "year": 2026, "change": -0.1}],
    }
    flood = {"scenario": "Flood", "damage": 0.3}
    if source == "sites":
        tables["sites"] = [
            flood | {"site_id": one, "issuer_id": one, "position_id": one, "value": 4e5} for one in stages
        ]
    else:
        tables |= {
            "properties": [HOUSE | {"position_id": name} for name in stages],
            "hazards": [flood | {"postcode": "10"}],
        }
    settings = {"stacks": {"Both": ["Recession", "Flood"]}}
    run = run_stress(tmp_path, dict.fromkeys(stages, HOUSEHOLD), tables, settings, positions)

    [flooded] = run.rows("FROM results.stress WHERE portfolio = 'Performing' AND scenario = 'Flood'")
    found = [flooded[name] for name in ("base_ecl", "base_provision", "base_rwa", "ecl")]
    assert found == cents(1_674.39, 154.59, 24_945.23, 4_507.78)
    assert added_impairment(run, "Flood", "Performing") == cents(882.61, 445.59, 443.36)
    assert added_impairment(run, "Flood", "Defaulted") == cents(90_000, 0, 0)
    costs = [sum(added_impairment(run, name, "Performing")) for name in ("Recession", "Both")]
    assert costs == cents(3_267.32, 8_525.67)
    assert cost_of(run, "Flood", 3, "covered_exposure", "pd_covered_exposure") == [320_000, 0]


@pytest.fixture(scope="module")
def cement(tmp_path_factory, shared_data):
    """Each portfolio has one of the cases."""
    makers = ("Plain", "Planned", "Allowed")
    issuers = {name: {"nace": "C23.51", "country": "DE", "pd": 0.01} for name in makers}
    positions = [
        LOAN | {"portfolio": one, "position_id": one, "issuer_id": one, "maturity": "2031-12-31"} for one in makers
    ]
    positions.append(MORTGAGE | {"portfolio": "Home", "position_id": "H", "issuer_id": "H", "maturity": "2051-12-31"})
    accounts = {"year": 2025, "total_assets": 1e8, "short_term_debt": 5e7, "long_term_debt": 0}
    emitted = {"year": 2025, "scope1": 50_000, "scope2": 0}
    tables = {
        "financials": [accounts | {"issuer_id": name} for name in makers],
        "emissions": [
            emitted | {"issuer_id": one, "allowance": 40_000 if one == "Allowed" else None} for one in makers
        ],
        "emission_plans": [{"issuer_id": "Planned", "year": 2035, "scope1": 10_000}],
        "properties": [HOUSE | {"position_id": "H"}],
        "building_factors": [{"epc": "F", "kg_per_m2": 48}],
        "pd_shocks": [{"scenario": "Recession", "sector": "C", "year": 2027, "shift": 0.3}],
    }
    remind = {"path": str(shared_data / "us2021" / "p5_remind_IAM_working_set.csv")}
    return run_stress(
        tmp_path_factory.mktemp("cement"),
        issuers | {"H": HOUSEHOLD | {"country": "DE"}},
        tables,
        {"stacks": {"Both": ["Recession", NET_ZERO]}},
        positions,
        inputs={"scenarios": remind | {"where": {"Model": "REMIND-MAgPIE 3.3-4.8"}}},
        scenarios=[NET_ZERO, "Delayed transition", "Current Policies", "Recession"],
        as_of="2026-12-31",
        currency="USD",
    )


@pytest.mark.parametrize(
    ("portfolio", "method", "costs"),
    [
        ("Plain", "carbon_cost", (47_816.96, 204_101.58)),
        ("Planned", "carbon_cost", (41_286.94, 164_073.39)),
        ("Allowed", "carbon_cost", (12_483.68, 102_329.16)),
        ("Plain", "repricing", (219_903.09, 219_108.60)),
        ("Home", "carbon_cost", (47.81, 298.99)),
    ],
)
def test_the_cost_of_carbon(cement, portfolio, method, costs):
    added = added_impairment(cement, NET_ZERO, portfolio, method)
    assert [sum(added[:3]), sum(added)] == cents(*costs) and len(added) == 10


def test_cement_in_a_recession_and_a_delayed_transition(cement):
    costs = [sum(added_impairment(cement, name, "Plain")[:3]) for name in ("Recession", "Both")]
    # The separate calculation gave the stack 134,861.81, with the recession's LGD in today's provision too.
    lgd = cdf(probit(0.01 * 0.45) + 0.3) / cdf(probit(0.01) + 0.3)
    assert costs == cents(34_578.69, 134_861.81 + 1e6 * 0.01 * (lgd - 0.45) / 1.04)
    delayed = added_impairment(cement, "Delayed transition", "Plain")
    assert delayed[:4] == [0, 0, 0, 0] and delayed[4:5] == cents(4_160.61)


def test_the_range_has_repricing_and_not_the_variant_without_plans(cement):
    rows = {
        row["portfolio"]: row
        for row in cement.rows(f"FROM stress_cost WHERE scenario = '{NET_ZERO}' AND horizon_years = 3")
    }
    assert [rows["Plain"]["high"]] == cents(219_903.09) and rows["Plain"]["low"] < 0.5 * 47_816.96
    assert {row["method"] for row in rows.values()} == {"carbon_cost"}
    variants = cement.rows(f"FROM stress_cost_variants WHERE scenario = '{NET_ZERO}' AND horizon_years = 3")
    [unplanned] = [row for row in variants if row["portfolio"] == "Planned" and not row["in_range"]]
    assert [unplanned["added_impairment"]] == cents(47_816.96)
    totals = [row["added_impairment"] for row in variants if row["portfolio"] is None and row["in_range"]]
    assert [rows[None]["low"], rows[None]["high"]] == [min(totals), max(totals)]
    assert not cement.rows("FROM stress_cost WHERE scenario = 'Current Policies'")
