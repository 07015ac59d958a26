import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from climrisk.classifications.names import name_key
from climrisk.models import equity_var as ev
from climrisk.models.equity_var.grades import filled_with_medians
from support.equity_var_cases import paper_columns

TABLES = ev.HazardTables()
SHAPES = ("linear_up", "exponential_up", "linear_down", "exponential_down")
grades = ev.grade_numbers


def unknown(count):
    return np.full(count, np.nan)


def test_table_2():
    hazards = ev.systematic_specific(grades("BBFFCG"), unknown(6), grades("CDDBAG"), TABLES)
    assert hazards.rate == pytest.approx([0.004, 0.025, 0.12, 0.06, 0.0025, 1.12])


def test_table_5_stresses_the_intensity_or_else_the_middle_of_the_band():
    intensity = np.array([3.0, 30.0, 110.0, np.nan, np.nan])
    stressed = ev.systematic_specific(grades("ABCCG"), intensity, grades("ABEFG"), TABLES, stressed=True).grades
    assert list(stressed["systematic"]) == list(grades("ADEFG"))
    assert list(stressed["specific"]) == list(grades("CDGGG"))


def test_a_value_on_an_edge_takes_the_worse_grade():
    assert list(ev.band_of(np.array([24.9, 25, 2000, np.nan]), TABLES.intensity_edges)) == [0, 1, 6, -1]


def test_table_3_and_no_physical_grade():
    hazards = ev.transition_physical(grades("CDG"), grades(["C", "E", None]), unknown(3), ["x"] * 3, [None] * 3, TABLES)
    assert hazards.rate == pytest.approx([0.015, 0.04, 0.16])


def test_tables_6_to_8():
    sectors, countries = (
        ["Banks", "consumer  staples", "ENERGY", "Insurance", "Whaling"],
        ["DE", "it", None, "DE", "FR"],
    )
    score = np.array([np.nan, 0.16, 0.31, np.nan, np.nan])
    given_grades = grades("BBBBB"), grades(["D", "B", "C", "D", None])
    stressed = ev.transition_physical(*given_grades, score, sectors, countries, TABLES, stressed=True).grades
    assert list(stressed["transition"]) == list(grades("CDECD"))
    assert list(stressed["physical"]) == list(grades(["F", "D", "D", "G", None]))


def test_the_sector_table_knows_gics_and_the_papers_groups_and_takes_overrides():
    gics = "Energy,Materials,Industrials,Consumer Discretionary,Consumer Staples,Health Care,Financials,"
    gics += "Information Technology,Communication Services,Utilities,Real Estate"
    assert {name_key(name) for name in gics.split(",") + paper_columns()["sector"]} <= set(TABLES.notches_by_sector())
    assert ev.HazardTables(transition_notches={"energy": 0}).notches_by_sector()[name_key("Energy")] == 0
    assert name_key("Food, Beverage and Tobacco") == name_key("food beverage & tobacco")


@given(st.integers(0, 6), st.integers(0, 6), st.sampled_from(["Banks", "Energy", "Insurance"]))
def test_stress_never_lowers_a_rate(first, second, sector):
    first, second = np.array([first]), np.array([second])
    views = [
        (ev.systematic_specific, (first, unknown(1), second, TABLES)),
        (ev.transition_physical, (first, second, unknown(1), [sector], ["DE"], TABLES)),
    ]
    for view, arguments in views:
        assert view(*arguments, stressed=True).rate >= view(*arguments).rate > 0


def test_missing_grades_take_the_sectors_median_then_everyones():
    filled = filled_with_medians(grades(["A", "D", None, "G", "G", "G", None]), list("xxxyyyz"))
    assert list(filled) == list(grades("ADCGGGG"))


def test_a_missing_grade_is_refused_and_not_read_as_g():
    with pytest.raises(ValueError, match="specific grade"):
        ev.systematic_specific(grades("A"), unknown(1), grades([None]), TABLES)


def test_spillovers_add_each_sources_mean_and_do_not_chain():
    segments = ev.Segments.whole(["Oil", "Oil", "Fish", "Shops", "Air"])
    spillovers = {"fish": ["Oil", "Air", "Absent"], "Shops": ["Fish"]}
    rate = ev.with_spillovers(np.array([0.1, 0.3, 0.01, 0.02, 0.05]), segments, spillovers)
    assert rate == pytest.approx([0.1, 0.3, 0.26, 0.03, 0.05])


def test_figure_1():
    hazard = np.array([0, 0.04, 0.1, 1.0])
    smooth = 0.3 * (1 - np.exp(-25 * hazard))
    expected = [[0.1, 0.22, 0.4, 0.4], 0.1 + smooth, [0.4, 0.28, 0.1, 0.1], 0.4 - smooth]
    assert np.array([ev.JumpSize(shape)(hazard) for shape in SHAPES]) == pytest.approx(np.array(expected))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("revenue_share", [1.0, 0.3])
def test_sensitivities_are_the_derivatives_of_the_log_returns_moments(shape, revenue_share):
    size, hazard, bump = ev.JumpSize(shape), np.array([0.002, 0.05, 0.3]), 1e-7
    for power, ours in enumerate(ev.hazard_sensitivities(hazard, size, revenue_share=revenue_share), 1):
        up, down = (rate * np.log(1 - revenue_share * size(rate)) ** power for rate in (hazard + bump, hazard - bump))
        assert ours == pytest.approx((up - down) / (2 * bump), abs=1e-7)
