import pytest

from climrisk.classifications.retracted_damages import NOT_MEASURED, RETRACTED
from climrisk.errors import InputError
from support.cerm_studies import NGFS, WORKED_EXAMPLE, notes, run_cerm

EUROPE = {"regions": {"US": "Europe"}, "transition_region": "Europe"}
FROM_NGFS = {"intensities": None, "scenarios": NGFS}
NO_LOSS = f"{NGFS}\nM,Hot,M|Europe,Population,million,1,1"
GIVEN = WORKED_EXAMPLE["intensities"]


def intensities(run):
    return run.table("cerm_intensities").groupby(["scenario", "factor"]).intensity.agg(list)


def test_intensities_are_new_gdp_losses_and_never_negative(tmp_path):
    settings = {"horizons": [4], "extend": "flat", "downturn": 5}
    run = run_cerm(tmp_path, EUROPE | settings, tables=FROM_NGFS)
    assert intensities(run).to_dict() == {
        ("Current Policies", "economic"): [5] * 4,
        ("Current Policies", "physical:Europe"): [0, 1, 1, 0],
        ("Current Policies", "transition"): [0] * 4,
        ("Net Zero 2050", "economic"): [5] * 4,
        ("Net Zero 2050", "physical:Europe"): [0, 0.5, 0.5, 0],
        ("Net Zero 2050", "transition"): [0, 0, 0, 0],
    }
    assert run.rows("SELECT DISTINCT year FROM cerm_intensities WHERE extended") == [{"year": 2028}]
    assert {"extension", "downturn", "factor correlation", "GDP gains"} <= set(notes(run))


def test_physical_loss_from_a_real_pair_of_gdp_series(tmp_path, shared_data):
    run = run_cerm(
        tmp_path,
        {"regions": {"US": "USA"}, "horizons": [1], "transition_region": None},
        tables={"intensities": None},
        inputs={"scenarios": str(shared_data / "layouts/p5_downscaled_gdp_population_snapshot.csv")},
        retracted_damages="use",
    )
    found = intensities(run)
    in_2020, damaged, undamaged = 18774.2471, 20611.1791572612, 21047.0132
    in_2024 = (0.2 * in_2020 + 0.8 * damaged) / (0.2 * in_2020 + 0.8 * undamaged)
    assert found["Below 2?C", "physical:USA"] == pytest.approx([100 * (in_2024 - damaged / undamaged)])
    assert set(run.table("headlines").caveat) == {RETRACTED}
    # The file has seven scenarios, and two of them only without damage.
    assert len(found.index.unique("scenario")) == 5
    assert notes(run)["scenarios"].endswith("left out: Fragmented World, Low demand.")


def test_each_issuer_takes_its_narrowest_region_and_the_transition_that_with_most_exposure(tmp_path):
    header, *rows = NGFS.splitlines()
    regions = {"Europe": "-3,1", "Germany": "-3,-4", "United States": "-3,-9"}
    files = [row.replace("Europe", name).replace("-3,1", loss) for name, loss in regions.items() for row in rows]
    tables = FROM_NGFS | {"scenarios": "\n".join([header, *files])}
    run = run_cerm(tmp_path, tables=tables | {"issuers": "issuer_id,sector,country\nA,Energy,DE\nB,Energy,NO"})
    assert list(run.table("cerm_issuers").region) == ["Germany", "Europe"]
    assert intensities(run)["Net Zero 2050", "transition"] == [0, 0.5, 0.5]


def test_retracted_damages_are_not_measured_and_never_zero(tmp_path):
    retracted = FROM_NGFS | {"scenarios": NGFS.replace("M,", "NiGEM NGFS v1.24.2[GCAM 6.0 NGFS],")}
    run = run_cerm(tmp_path, EUROPE, tables=retracted)
    assert set(intensities(run).index) == {("Net Zero 2050", "economic"), ("Net Zero 2050", "transition")}
    assert set(run.table("headlines").caveat) == {NOT_MEASURED}
    assert "there is no figure for Current Policies" in notes(run)["physical risk"]
    assert not run_cerm(tmp_path, EUROPE, tables=retracted, scenarios=["Current Policies"]).rows("FROM headlines")


def test_intensities_in_fractions_and_settings_without_effect_get_warnings(tmp_path):
    fractions = [row | {"intensity": row["intensity"] / 100} for row in GIVEN if row["factor"] != "economic"]
    settings = {"horizons": [1], "transition_region": None, "sensitivities": {"low stake": {"physical": 2}}}
    found = notes(run_cerm(tmp_path, settings, tables={"intensities": fractions}))
    assert "0.01% of GDP, beside a downturn of 4%" in found["units"]
    assert "its transition rows are used" in found["transition_region"]
    assert found["sensitivities"].endswith("belongs there: low stake.")


@pytest.mark.parametrize(
    ("settings", "tables", "top_level", "message"),
    [
        (EUROPE | {"regions": {"US": "Mars"}}, FROM_NGFS, {}, 'region "Mars".*They have it for: Europe'),
        (EUROPE | {"transition_region": "Mars"}, FROM_NGFS, {}, 'region "Mars".*They have it for: Europe'),
        ({}, FROM_NGFS, {}, r'region "World".*They have it for: Europe'),
        (EUROPE, FROM_NGFS, {"scenarios": ["Hot"]}, "They have: Current Policies, Net Zero 2050"),
        (EUROPE, FROM_NGFS | {"scenarios": NO_LOSS}, {"scenarios": ["Hot"]}, "for Hot. They have one of them for: Cur"),
        (EUROPE | {"horizons": [4]}, FROM_NGFS, {}, "scenarios.csv, line 2: the series ends in 2027"),
        (EUROPE, FROM_NGFS | {"scenarios": NGFS.rpartition("\n")[0]}, {}, r"no `Gross .*\(transition\)`"),
        (EUROPE, FROM_NGFS | {"scenarios": NGFS.replace("% difference", "US$ Bn")}, {}, 'is in "US\\$ Bn"'),
        ({}, {"intensities": None}, {}, "needs the input `scenarios`"),
        ({}, {}, {"scenarios": ["Hot"]}, 'no scenario "Hot". It has: Test'),
        ({"regions": {"US": "Asia"}}, {}, {}, 'region "Asia". It has: US'),
        ({}, {"intensities": [*GIVEN, GIVEN[2] | {"scenario": "Other"}]}, {}, "rows for `economic`, but not Other"),
        ({}, {"intensities": GIVEN[3:]}, {}, "Add a row for 2025"),
        ({}, {"intensities": [*GIVEN, GIVEN[0] | {"scenario": "Other"}]}, {}, "Other has no rows for physical:US"),
        ({"sensitivities": {"high steak": {}}}, {}, {}, "Did you mean `high stake`"),
        ({"sensitivities": {"high stake": {"weather": 1}}}, {}, {}, "The factors are: economic, transition"),
        ({"sensitivities": {"Energy": {"economic": 0}}}, {}, {}, '"Energy, US" no economic sensitivity'),
        ({"recovery": {"mean": 0.1, "std": 0.4}}, {}, {}, "cannot be fitted"),
        ({"recovery": {"mean": 0.1, "sigma": 0.4}}, {}, {}, "Give either"),
        ({}, {"migration": "from,AAA,D\nAAA,0.9,0.1"}, {}, "migration.csv.*no row for AA, A, BBB"),
    ],
)
def test_what_cannot_work_is_refused(tmp_path, settings, tables, top_level, message):
    with pytest.raises(InputError, match=message):
        run_cerm(tmp_path, settings, tables=tables, **top_level)
