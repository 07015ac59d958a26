import pytest

from climrisk.classifications.scenario_names import scenario_key
from climrisk.errors import InputError
from climrisk.tasks.inputs.scenario_series import ScenarioFinder
from support.prepared import prepared

FILE = """
    Model,Scenario,Region,Variable,Unit,2020,2030,2040
    M,Below 2?C,M 1.0|World,Price|Carbon,US$2010/t CO2,0,,100
    M,Below 2?C,M 1.0|Japan,Price|Carbon,US$2010/t CO2,1,2,3
    N,Below 2?C,N 2.0|Japan,Price|Carbon,US$2010/t CO2,4,5,6
    M,Below 2?C,M 1.0|China,Price|Carbon,US$2010/t CO2,1,much,3
    M,Below 2?C,M 1.0|India,Price|Carbon,US$2010/t CO2,1,2,3
    M,Below 2?C,M 1.0|India,Price|Carbon,US$2010/t CO2,1,2,4
    M,Below 2?C,M 1.0|Peru,Price|Carbon,% of a,1,2,3
    M,Below 2?C,M 1.0|Peru,Price|Carbon,% of b,1,2,3.00001
    M,Below 2?C,M 1.0|Togo,Price|Carbon,% of a,1,2,3
    M,Below 2?C,M 1.0|Togo,Price|Carbon,% of b,1,2,3.1
    M,Other,M 1.0|World,Population,million,1,2,3
"""


def book(tmp_path, **top_level):
    ctx = prepared(tmp_path, {"issuers": "issuer_id,sector\nA,x", "scenarios": FILE}, ["inputs.scenarios"], **top_level)
    return ScenarioFinder(ctx, ["Price|Carbon"])


def test_a_series_is_matched_loosely_and_interpolated_whatever_the_unused_ones_hold(tmp_path):
    found = book(tmp_path)
    assert found.series("below 2°C", "world", "Price|Carbon").at([2020, 2025, 2040]).tolist() == [0, 25, 100]
    assert found.series("Below 2C", "Peru", "Price|Carbon").values.tolist() == [1, 2, 3]
    assert found.scenarios() == ["Below 2?C"]
    assert scenario_key("Below 1.5C") != scenario_key("Below 15C")


@pytest.mark.parametrize(
    ("scenario", "region", "message"),
    [
        ("Below 2C", "Japan", r"2 models: M \(scenarios.csv, line 3\); N \(scenarios.csv, line 4\)"),
        ("Below 2C", "China", r'scenarios.csv, line 5, .*"much"'),
        ("Below 2C", "India", "different values for 2040"),
        ("Below 2C", "Togo", "2 units"),
        ("Below 2C", "Mars", "They have it for: China, India, Japan, Peru, Togo, World"),
        ("Other", "World", r"They have it for: Below 2\?C"),
    ],
)
def test_a_series_that_is_used_must_be_sound(tmp_path, scenario, region, message):
    with pytest.raises(InputError, match=message):
        book(tmp_path).series(scenario, region, "Price|Carbon")


def test_a_scenario_that_the_files_lack_is_refused_with_theirs(tmp_path):
    with pytest.raises(InputError, match=r'no scenario "Net Zero". They have: Below 2\?C, Other'):
        book(tmp_path, scenarios=["Net Zero"]).scenarios()
