import base64
import io
from datetime import date

import numpy as np
import pandas as pd
import pytest
from rich.console import Console
from scipy.special import ndtr

import climrisk
from climrisk.classifications.retracted_damages import RETRACTED
from climrisk.models.credit import GRADES, STANDARD_MIGRATION
from climrisk.report.artifacts import run_artifacts
from climrisk.report.sections.cerm import section
from climrisk.report.stored import result_sheets
from climrisk.report.summary import print_summary
from support import cerm_twin as twin
from support.report_runs import Parsed
from support.studies import ALL_US2021_RATINGS

YEARS = np.arange(1, 30)


@pytest.fixture(scope="module")
def run(shared_data, tmp_path_factory):
    """With the retracted damages, so that the physical factor is tested on NGFS's own series."""
    settings = ALL_US2021_RATINGS | {"retracted_damages": "use", "models.cerm.paths": 4000}
    options = {"models": ["cerm"], "settings": settings}
    with climrisk.run(shared_data / "us2021", direct=True, store=tmp_path_factory.mktemp("cerm"), **options) as run:
        yield run


def test_every_scenario_runs_to_2050(run):
    loss = run.table("cerm_loss")
    assert len(loss) == 2 * 4 * 5
    assert set(loss.horizon_years) == {1, 5, 10, 20, 29}
    assert (loss.premium_bp[loss.horizon_years == 1] == 0).all()
    assert (loss.premium_bp[(loss.horizon_years > 1) & (loss.scenario != "Economic only")] > 0).all()
    assert (abs(loss.simulated_mean - loss.expected_loss) < 4 * loss.simulated_mean_se).all()


def test_the_expected_losses_to_2050_are_those_of_an_independent_calculation(run):
    loss = run.sql("FROM cerm_loss WHERE horizon_years = 29 ORDER BY scenario = 'Economic only', scenario")
    bonds, loans = loss[loss.portfolio == "Bond fund"], loss[loss.portfolio == "Loan book"]
    assert bonds.expected_loss.round().tolist() == [46_731_279, 47_748_904, 48_887_390, 38_802_856]
    assert loans.expected_loss.round().tolist() == [94_960_189, 96_271_780, 96_797_228, 77_629_696]
    assert loans.expected_loss_without_physical.round().tolist() == [77_629_696, 79_696_573, 82_472_907, 77_629_696]


def test_the_headline_includes_what_single_names_add(run):
    case = "portfolio = 'Loan book' AND scenario = 'Net Zero 2050'"
    [fine] = run.sql(f"FROM cerm_loss WHERE {case} AND horizon_years = 29").stressed_loss
    [headline] = run.sql(f"FROM headlines WHERE {case} AND unit = 'money'").value
    assert (fine, headline) == pytest.approx((299e6, 332e6), rel=0.03)


def test_delayed_transition_starts_with_nine_years_of_zero(run):
    rows = run.sql(
        "FROM cerm_intensities WHERE scenario = 'Delayed transition' AND factor = 'transition' ORDER BY year"
    )
    assert rows.intensity[:10].tolist() == pytest.approx([0] * 9 + [0.572885950424229])


def default_years(alpha_zeta):
    """P(default in each year) by initial grade, shaped (7, years)."""
    thresholds, _ = twin.year_parameters(
        STANDARD_MIGRATION, alpha_zeta, np.array([[1, -0.2, 0], [-0.2, 1, 0], [0, 0, 1]]), "drift"
    )
    alive, defaults = np.eye(7), []
    for worse in ndtr(thresholds):
        defaults.append(alive @ worse[:, -1])
        alive = alive @ -np.diff(worse, prepend=1)
    return np.transpose(defaults)


def test_the_expected_loss_is_that_of_plain_numpy_on_the_ngfs_file(run, shared_data):
    file = pd.read_csv(shared_data / "us2021/p5_nigem_working_set.csv")
    series = file[(file.Scenario == "Net Zero 2050") & file.Region.str.endswith("|United States")].set_index("Variable")
    gdp = series.loc[[f"Gross Domestic Product (GDP)({kind})" for kind in ("transition", "physical")], "2022":"2050"]
    zeta = np.column_stack(
        [np.full(29, 4.0), np.maximum(np.diff(np.maximum(-gdp.to_numpy().T, 0), axis=0, prepend=0), 0)]
    )
    defaults = {high: default_years(zeta * [1, high, 1]) for high in (False, True)}
    yearly = np.zeros(29)
    for loan in run.rows("FROM inputs.holdings JOIN inputs.credit_grades USING (issuer_id) WHERE asset_class = 'loan'"):
        term, growth = loan["maturity"].year - 2021, 1 + loan["coupon"]
        owed = (growth**term - growth ** (YEARS - 1)) / (growth**term - 1) if loan["amortization"] == "annuity" else 1
        high = loan["sector"] in ("Energy", "Utilities", "Materials", "Industrials")
        probabilities = defaults[high][GRADES.index(loan["grade"])]
        last_part = min((loan["maturity"] - date(loan["maturity"].year - 1, 12, 31)).days / 365, 1)
        yearly += (
            loan["exposure"] * loan["lgd"] * owed * np.where(term == YEARS, last_part, term > YEARS) * probabilities
        )
    loss = run.sql("FROM cerm_loss WHERE portfolio = 'Loan book' AND scenario = 'Net Zero 2050'")
    np.testing.assert_allclose(loss.expected_loss, yearly.cumsum()[loss.horizon_years - 1], rtol=1e-9)


def test_the_losses_cite_bonds_and_loans_and_no_shares(run):
    cited = run.sql("""
        SELECT asset_class, count(*) AS positions FROM inputs.positions JOIN meta.citations
        ON step = 'cerm.simulate' AND table_name = 'inputs.positions' AND row_id BETWEEN first_row_id AND last_row_id
        GROUP BY ALL ORDER BY ALL""")
    assert cited.to_numpy().tolist() == [["bond", 177], ["loan", 75]]


def test_the_report_shows_the_section(run):
    blocks = repr(section(run))
    for title in (
        "Intensity of the transition factor",
        "Intensity of the physical factor",
        "Distribution of the loss over 29 years",
        "Climate premium by horizon",
        "Contributions to the stressed loss",
        "Mean factor path in the tail",
        "Each group under each scenario",
        "Premium of two A obligors",
        "Capital of single years, with the maturity adjustment",
        "an economic downturn of 4% of GDP",
    ):
        assert title in blocks
    assert "'Physical, United States'" in blocks


def test_the_caveat_reaches_the_terminal_the_report_and_prefect(run):
    console = Console(record=True, width=200, file=io.StringIO())
    print_summary(run, None, console)
    assert RETRACTED in console.export_text()
    headlines = run.sql("FROM headlines WHERE model = 'cerm'")
    assert len(headlines) == 12 and set(headlines.caveat) == {RETRACTED} and set(headlines.method_version) == {2, 3}
    assert Parsed(run.report.read_text()).text.count(RETRACTED) > 20
    artifacts = {one.key: one.content for one in run_artifacts(run, previous=None, cache_dir=None)}
    assert "retracted paper" in artifacts["headline-figures"]
    for key in ("cerm-chart-1", "cerm-chart-2"):
        assert b"retracted" in base64.b64decode(artifacts[key].partition(",")[2])


def test_every_exported_row_of_a_scenario_with_those_damages_says_so(run):
    sheets = [one for one in result_sheets(run) if one.table.name.startswith("results.cerm_") and one.row_count]
    by_scenario = [one for one in sheets if "scenario" in one.table.column_names]
    assert len(by_scenario) == 10
    for sheet in by_scenario:
        rows = pd.DataFrame([row for batch in sheet.batches for row in batch], columns=sheet.table.column_names)
        uses = rows.factor.str.startswith("physical") if "intensity" in rows else rows.scenario != "Economic only"
        assert ((rows.caveat == RETRACTED) == uses).all(), sheet.table.name
