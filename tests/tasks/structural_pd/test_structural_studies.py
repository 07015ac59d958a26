import re

import pytest

from climrisk.demo import write_demo
from support.report_runs import stored_demo, stored_us2021
from support.studies import compute


@pytest.fixture(scope="module")
def us2021(shared_data, tmp_path_factory):
    with stored_us2021(tmp_path_factory, shared_data).open() as run:
        yield run


@pytest.fixture(scope="module")
def as_the_thesis(shared_data):
    """World's price in dollars of 2010, of which nothing is passed on."""
    settings = {"models.structural_pd": {"region": "World", "price_factor": 1, "pass_through": 0}}
    return compute(shared_data / "us2021", checks=False, models=("structural_pd",), settings=settings)


def digits(value):
    return float(f"{value:.6g}")


def test_92_us_issuers_calibrate_and_the_other_11_have_a_reason(us2021):
    assert len(us2021.table("results.asset_values")) == 92
    assert us2021.rows(
        "SELECT rule, list(issuer_id ORDER BY issuer_id) AS ids FROM exclusions"
        " WHERE model = 'structural_pd' GROUP BY 1 ORDER BY 1"
    ) == [
        {"rule": "blank_debt", "ids": ["BIIB", "DVN", "GM", "MGM", "MLM", "NOC", "NXPI"]},
        {"rule": "no_statement", "ids": ["CMS", "GOOGL", "GS", "L"]},
    ]


def test_oxy(us2021):
    [row] = us2021.rows(
        "SELECT DISTINCT asset_value, asset_vol, default_point, pd"
        " FROM asset_values JOIN structural_pd USING (issuer_id) WHERE issuer_id = 'OXY' AND horizon_years = 1"
    )
    assert list(map(digits, row.values())) == [4.48662e10, 0.326431, 2.26943e10, 0.0263922]


def test_nrg(as_the_thesis):
    query = (
        "SELECT jump_mean, jump_std, pd, climate_pd FROM structural_pd"
        " WHERE issuer_id = 'NRG' AND scenario = 'Net Zero 2050' AND channel = ? AND horizon_years = ?"
    )
    [row] = as_the_thesis.rows(query, ["jump", 1])
    assert list(map(digits, row.values())) == [-0.0375484, 0.00900451, 9.90076e-7, 8.69657e-6]
    assert as_the_thesis.rows(query, ["direct_shock", 10])[0]["climate_pd"] == 1


def test_net_zero_is_charged_its_gap_to_current_policies(as_the_thesis):
    query = "FROM headlines WHERE model = 'structural_pd' AND portfolio = 'Loan book' AND unit = 'money'"
    losses = as_the_thesis.sql(query).set_index("scenario")
    assert list(losses.loc["Net Zero 2050", ["value", "without_climate"]]) == pytest.approx(
        [15_481_545, 8_448_942], abs=1
    )
    assert losses.loc["Current Policies", "value"] == pytest.approx(8_448_942, abs=1)
    assert "by definition" in losses.loc["Current Policies", "caveat"]


def test_the_jump_headline_says_how_little_it_depends_on_the_issuer(as_the_thesis):
    [row] = as_the_thesis.rows(
        "FROM structural_summary WHERE portfolio = 'Equity fund' AND group_kind = 'portfolio' AND channel = 'jump'"
        " AND scenario = 'Net Zero 2050' AND horizon_years = 1"
    )
    assert [row["spread_share"], row["top_two_share"]] == pytest.approx([0.85, 0.98], abs=0.006)
    assert f"{row['pd_median']:.0e}" == "5e-20"
    [caveat] = as_the_thesis.sql("SELECT DISTINCT caveat FROM headlines WHERE measure LIKE '%carbon-price jumps'")[
        "caveat"
    ]
    assert all(part in caveat for part in ("73% to 85% of the rise remains", "5e-20", "`stress`"))


def test_distributions_and_the_mean_over_scenarios_against_pandas(us2021):
    case = "channel = 'direct_shock' AND horizon_years = 10"
    issuers = us2021.sql(
        f"""SELECT scenario, sector, pd, climate_pd - pd AS shift FROM structural_pd JOIN profiles USING (issuer_id)
        WHERE {case} AND climate_pd IS NOT NULL
            AND issuer_id IN (SELECT issuer_id FROM holdings WHERE portfolio = 'Loan book')"""
    )
    own = f"WHERE {case} AND portfolio = 'Loan book' AND group_kind = 'sector' AND covered_issuers > 0"
    stored = us2021.sql(f"FROM structural_summary {own} ORDER BY scenario, group_name")
    for figure in ("pd", "shift"):
        expected = issuers.groupby(["scenario", "sector"])[figure].describe([0.5, 0.75, 0.95]).drop(columns="count")
        names = [f"{figure}_{name}" for name in ("mean", "std", "min", "median", "p75", "p95", "max")]
        assert stored[names].to_numpy() == pytest.approx(expected.to_numpy(), nan_ok=True)
    means = us2021.sql(f"SELECT pd, shift FROM structural_scenario_means {own} ORDER BY group_name")
    assert means.to_numpy() == pytest.approx(issuers.groupby("sector")[["pd", "shift"]].mean().to_numpy())


def test_a_real_crash_is_no_split(us2021):
    moves = """SELECT issuer_id, close / lag(close) OVER (PARTITION BY issuer_id ORDER BY date) AS move
        FROM inputs.closes QUALIFY move NOT BETWEEN 0.5 AND 1.7"""
    crashed = set(us2021.sql(moves)["issuer_id"])
    assert crashed >= {"OXY", "APA", "TRGP", "PCG"}
    assert not crashed & set(us2021.sql("FROM inputs.price_faults WHERE severity = 'exclude'")["issuer_id"])


def test_the_demo_leaves_out_only_the_unlisted_the_banks_and_those_with_a_listed_fault(tmp_path, tmp_path_factory):
    study = write_demo(tmp_path)
    query = "FROM exclusions WHERE model = 'structural_pd' AND issuer_id NOT LIKE 'K0%' AND rule <> 'financial_issuer'"
    third_quarter = compute(study, models=("structural_pd",), as_of="2025-09-30", checks=False).sql(query)
    with stored_demo(tmp_path_factory).open() as run:
        fourth_quarter = run.sql(query)
        assert not run.rows("FROM validation WHERE step = 'structural_pd.check' AND NOT success")
        assert run.rows("FROM validation WHERE step = 'structural_pd.check'")
    rules = {"unit_switch", "blank_debt", "split", "too_few_closes"}
    assert (set(third_quarter["rule"]), set(fourth_quarter["rule"])) == (rules, rules | {"stale_price"})
    listed = set(re.findall(r"# - (\w+):", study.read_text()))
    assert {*third_quarter["issuer_id"], *fourth_quarter["issuer_id"]} <= listed
