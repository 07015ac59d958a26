"""`gdp_effect` on NGFS's own file, and the caveat for its retracted damages."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from climrisk.classifications.retracted_damages import MAYBE_RETRACTED, RETRACTED, damage_caveat
from climrisk.errors import InputError
from climrisk.models.credit import STANDARD_MIGRATION
from climrisk.tasks.cerm.group_matrices import read_group_matrices
from support.cerm_studies import NGFS, notes, run_cerm

NIGEM = "NiGEM NGFS v1.24.2[REMIND-MAgPIE 3.3-4.8]"
PHYSICAL, DOWNSCALED = (
    "Gross Domestic Product (GDP)(physical)",
    "GDP|PPP|including medium chronic physical risk damage estimate",
)
TWO_BORROWERS = {
    "intensities": None,
    "issuers": "issuer_id,sector,country\nA,Utilities,US\nB,Software,US",
    "credit_ratings": "issuer_id,grade\nA,BBB\nB,BBB",
}


@pytest.fixture(scope="module")
def net_zero(shared_data, tmp_path_factory):
    """Runs a loan of 100 to each of the two, under Net Zero 2050 for the United States."""
    file = pd.read_csv(shared_data / "us2021/p5_nigem_working_set.csv", index_col=0)
    series = file[file.Region.str.endswith("|United States") & file.Variable.str.startswith("Gross Domestic")]

    def run(as_of, maturity="", **settings):
        positions = (
            f"portfolio,issuer_id,asset_class,exposure,maturity\nP,A,loan,100,{maturity}\nP,B,loan,100,{maturity}"
        )
        tables = TWO_BORROWERS | {"positions": positions, "scenarios": series}
        settings |= {"transition_region": "United States", "paths": 1000}
        top_level = {"as_of": as_of, "scenarios": ["Net Zero 2050"], "retracted_damages": "use"}
        return run_cerm(tmp_path_factory.mktemp("nz"), settings, tables=tables, **top_level)

    return run


def by_issuer(run, scenario="Net Zero 2050"):
    rows = run.sql("FROM cerm_issuer_contributions WHERE horizon_years = 25 AND scenario = ?", [scenario])
    return rows.set_index("issuer_id")


def test_a_utility_loses_more_than_a_software_firm(net_zero):
    run = net_zero("2025-12-31", "2050-12-31", horizons=[25])
    own, base = by_issuer(run), by_issuer(run, "Economic only")
    assert [*own.expected_loss, base.expected_loss["A"]] == pytest.approx([10.081991, 9.901421, 9.109366], abs=5e-7)
    rise = own.expected_loss - base.expected_loss + 0.1 * (own.stressed_loss - base.stressed_loss)
    np.testing.assert_allclose(own.premium_bp, 1e4 * rise / 2500)
    assert own.premium_bp["A"] > own.premium_bp["B"] > 0


def test_level_is_refused_on_scenario_files(net_zero):
    with pytest.raises(InputError, match="applies only to the input `intensities`"):
        net_zero("2025-12-31", "2050-12-31", horizons=[25], gdp_effect="level")


def test_a_day_moves_the_figures_by_a_days_worth_even_over_new_year(net_zero):
    settings = {"sensitivities": {"high stake": {"physical": {2026: 1, 2030: 3}}}}
    runs = [net_zero(day, **settings) for day in ("2025-12-30", "2025-12-31", "2026-01-01")]
    longest = "FROM cerm_loss WHERE scenario = 'Net Zero 2050' ORDER BY horizon_years DESC LIMIT 1"
    before, at, after = (run.rows(longest)[0] for run in runs)
    # A day is 1/9,131 of the 25 years. Late years lose the most, and early years have the most new loss.
    for other in (before, after):
        assert other["exposure_years"] == pytest.approx(at["exposure_years"], abs=201 / 365)
        assert other["expected_loss"] == pytest.approx(at["expected_loss"], rel=3 / 9131)
        assert other["stressed_loss"] == pytest.approx(at["stressed_loss"], abs=4 * at["stressed_loss_se"])
    assert before["expected_loss"] > at["expected_loss"] > after["expected_loss"]
    assert len({tuple(run.table("headlines").measure) for run in runs}) == 1


def test_other_models_get_each_groups_matrices_for_as_long_as_the_scenario_lasts(net_zero):
    run = net_zero("2025-12-31", horizons=[2])
    ctx = SimpleNamespace(frame=run.table)
    whole, transition = read_group_matrices(ctx), read_group_matrices(ctx, physical=False)
    assert whole.years == list(range(2026, 2051)) and run.table("cerm_intensities").year.max() == 2027
    stored = run.sql("FROM cerm_grades WHERE scenario = 'Net Zero 2050' AND grade = 'BBB' ORDER BY group_name, year")
    np.testing.assert_allclose(whole.matrices[0, :, 0, :2, 3, 7].ravel(), stored.pd)
    np.testing.assert_allclose(transition.matrices[0, 1, 0, 0], STANDARD_MIGRATION[:7], atol=1e-12)
    assert (whole.caveats, transition.caveats) == ({"Net Zero 2050": RETRACTED}, {"Net Zero 2050": None})


@pytest.mark.parametrize(
    ("model", "variable", "caveat"),
    [
        (NIGEM, PHYSICAL, RETRACTED),
        (NIGEM, "Equity prices(combined(no bus))", RETRACTED),
        (NIGEM, "Gross Domestic Product (GDP)(transition)", None),
        ("NiGEM NGFS v1.24.2[GCAM 6.0 NGFS]", PHYSICAL, RETRACTED),
        ("NiGEM NGFS v1.23.2[GCAM 6.0 NGFS]", PHYSICAL, None),
        ("REMIND-MAgPIE 3.3-4.8", "Price|Carbon", None),
        ("REMIND-MAgPIE 3.3-4.8 IntegratedPhysicalDamages (median)", "Price|Carbon", RETRACTED),
        ("REMIND-MAgPIE 3.2-4.6 IntegratedPhysicalDamages (median)", "Price|Carbon", None),
        ("Downscaling[MESSAGEix-GLOBIOM 2.0-M-R12-NGFS]", DOWNSCALED, RETRACTED),
        ("Downscaling[MESSAGEix-GLOBIOM 1.1-M-R12]", DOWNSCALED, None),
        ("Downscaling[GCAM 6.0 NGFS]", DOWNSCALED, MAYBE_RETRACTED),
        ("Downscaling[GCAM 6.0 NGFS]", "GDP|PPP|Counterfactual without damage", None),
        ("CLIMACRED", "pd_adjustment|Oil", None),
        (None, PHYSICAL, None),
    ],
)
def test_the_models_name_tells_the_phase(model, variable, caveat):
    assert damage_caveat(model, variable) == caveat


def test_a_portfolio_that_feels_no_physical_damage_gets_no_caveat(tmp_path):
    positions = "portfolio,issuer_id,asset_class,exposure\nFeels,A,loan,1\nImmune,B,loan,1"
    tables = TWO_BORROWERS | {"positions": positions, "scenarios": NGFS.replace("M,", f"{NIGEM},")}
    settings = {"transition_region": "Europe", "horizons": [2], "sensitivities": {"low stake": {"physical": 0}}}
    run = run_cerm(tmp_path, settings, tables=tables, retracted_damages="use")
    flagged = run.rows("SELECT DISTINCT portfolio, caveat FROM headlines ORDER BY ALL")
    assert [tuple(row.values()) for row in flagged] == [("Feels", RETRACTED), ("Immune", None)]
    assert "starts with a loss in 2025" in notes(run)["early years"]
