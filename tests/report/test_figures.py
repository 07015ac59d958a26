import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from climrisk.report.blocks import Axis, BarChart, Bars, Chart, Column, Line, Points, Reference, Table
from climrisk.report.cells import grid
from climrisk.report.charts.figures import Figures
from climrisk.report.charts.palette import OTHER_COLOURS, Palette
from climrisk.report.charts.scales import fit_scale
from climrisk.report.formats import COUNT, MONEY, NUMBER, PERCENT, YEAR
from support.report_runs import AWKWARD_NAMES


def figure(chart, cache_dir=None):
    return Figures(Palette([]), "EUR", cache_dir).of(chart)


def lines(*series, y=None, **options):
    return Chart("Title", x=Axis("Year", YEAR), y=y or Axis("Loss", MONEY), series=series, **options)


def texts(drawn):
    return {text.text: text for text in ElementTree.fromstring(drawn.plot).iter("text")}


def corners_of(path):
    return np.array(re.findall(r"-?[\d.]+", path.get("d")), float).reshape(-1, 2)


def corners(drawn, paint):
    return [
        corners_of(path) for path in ElementTree.fromstring(drawn.plot).iter("path") if paint in path.get("style", "")
    ]


def reader_of(drawn, ticks, along):
    """Reads places off the plot by its tick labels, as a person does."""
    places = [float(texts(drawn)[label].get(along)) - (3.5 if along == "y" else 0) for label in ticks]
    return np.poly1d(np.polyfit(places, list(ticks.values()), 1))


def test_a_line_and_its_band_lie_where_the_axes_say():
    drawn = figure(lines(Line("A", [2020, 2030], [1e6, 4e6], se=[1e5, 2e5])))
    year, loss = reader_of(drawn, {"2020": 2020, "2030": 2030}, "x"), reader_of(drawn, {"0": 0, "4m": 4e6}, "y")
    [line] = corners(drawn, f"stroke: {OTHER_COLOURS[0]}")
    [placed] = ElementTree.fromstring(drawn.plot).iter("use")
    band = corners_of(ElementTree.fromstring(drawn.plot).find("*//defs/path"))
    band[:, 1] += float(placed.get("y"))
    assert year(line[:, 0]) == pytest.approx([2020, 2030], abs=0.01)
    assert loss(line[:, 1]) == pytest.approx([1e6, 4e6], rel=0.002)
    assert (loss(band[:, 1]).min(), loss(band[:, 1]).max()) == pytest.approx((0.8e6, 4.4e6), rel=0.002)
    assert "Loss (EUR)" in texts(drawn)
    assert "two standard errors" in drawn.note


def test_stacks_grow_away_from_zero_on_both_sides():
    series = [Bars("A", [30]), Bars("B", [-20]), Bars("C", [10])]
    drawn = figure(BarChart("Title", categories=["X"], axis=Axis("Size"), series=series, stacked=True, horizontal=True))
    size = reader_of(drawn, {"0": 0, "20": 20}, "x")
    spans = [size(corners(drawn, f"fill: {colour}")[0][:, 0]) for colour in OTHER_COLOURS[:3]]
    np.testing.assert_allclose([(span.min(), span.max()) for span in spans], [(0, 30), (-20, 0), (30, 40)], atol=0.05)


def test_a_missing_bar_is_a_dash_and_a_missing_point_breaks_the_line():
    bars = figure(BarChart("Title", categories=["X", "Y"], axis=Axis("Size"), series=[Bars("", [None, 7.25])]))
    assert {"–", "7.25"} <= texts(bars).keys()
    line = figure(lines(Line("A", [1, 2, 3, 4, 5], [1, 2, None, 2, 1], dash="dashed")))
    [path] = [
        path for path in ElementTree.fromstring(line.plot).iter("path") if OTHER_COLOURS[0] in path.get("style", "")
    ]
    assert path.get("d").count("M") == 2


def test_a_line_that_another_would_hide_is_drawn_wider():
    drawn = figure(
        lines(Line("Under", [1, 9], [1, 5]), Line("Over", [1, 9], [1, 5.001]), Line("Apart", [1, 9], [2, 9]))
    )
    assert re.findall(r"stroke: #(?:2f3f7a|ddaa33|8c6bd0); stroke-width: ([\d.]+)", drawn.plot) == ["4.1", "1.7", "1.7"]


def test_a_log_scale_reaches_tiny_probabilities_and_says_what_it_leaves_out():
    drawn = figure(lines(Points("A", [1, 2, 3], [1e-21, 0, 0.01]), y=Axis("PD", PERCENT, log=True)))
    assert {"10⁻²", "10⁻¹⁸", "PD (log scale)"} <= texts(drawn).keys()
    assert "leaves out 1 value" in drawn.note


def test_a_band_past_certainty_adds_no_decade():
    drawn = figure(lines(Line("A", [1, 2, 3], [1, 0.1, 0.001], se=[0.01, 0.001, 0]), y=Axis("PD", PERCENT, log=True)))
    assert [text for text in texts(drawn) if text.endswith("%")] == ["100%", "10%", "1%", "0.1%"]


def test_a_chart_with_nothing_to_show_is_left_out():
    assert figure(lines()) is None
    assert figure(lines(Line("A", [1, 2], [None, float("nan")]))) is None
    assert figure(lines(Line("A", [1], [0]), y=Axis("PD", log=True))) is None


def test_names_stay_text():
    names = [*AWKWARD_NAMES[1:], "<script>", "bell\x07", 'x id="y" 1.23456']
    chart = BarChart("Title", categories=names, axis=Axis("Size"), series=[Bars("", [1] * len(names))], horizontal=True)
    assert {name.replace("\x07", " ") for name in names} <= texts(figure(chart)).keys()


def test_a_name_without_spaces_is_cut_and_not_lost():
    chart = BarChart("Title", categories=["A " + "X" * 90], axis=Axis("Size"), series=[Bars("", [1])])
    assert any(text.startswith("X") and text.endswith("…") for text in texts(figure(chart)))


def test_the_cache_gives_the_same_bytes_and_never_a_stale_chart(tmp_path):
    values = np.linspace(0, 1, 2000)
    chart = lines(Line("A", values, values), references=[Reference(0.5, "Half")])
    fresh = figure(chart)
    assert figure(chart, tmp_path) == fresh == figure(chart, tmp_path)
    [cached] = tmp_path.iterdir()
    cached.write_text("<svg cut sho")
    assert figure(chart, tmp_path) == fresh
    changed = np.where(np.arange(2000) == 1000, 0.9, values)
    assert figure(lines(Line("A", values, changed), references=chart.references), tmp_path) != fresh
    assert figure(chart, cached / "not a folder") == fresh


@given(
    st.lists(st.floats(-10, 10).map(lambda value: round(value, 3)), min_size=1, max_size=4),
    st.integers(-25, 12),
    st.sampled_from([NUMBER, MONEY, PERCENT, COUNT]),
    st.booleans(),
    st.booleans(),
)
def test_a_scale_holds_its_values_and_no_two_ticks_read_alike(mantissas, power, style, log, snug):
    values = np.array(mantissas) * 10.0 ** (abs(power) if style is COUNT else power)
    scale = fit_scale(Axis("", style, log=log and style is not COUNT), values, from_zero=False, most_ticks=6, snug=snug)
    assert scale.low < scale.high
    assert all(
        scale.holds(value * (1 + 1e-12)) or scale.holds(value * (1 - 1e-12)) for value in values if value > 0 or not log
    )
    assert len(set(scale.ticks.values())) == len(scale.ticks)


def test_a_heat_map_tints_losses_red_and_gains_blue_and_leaves_the_missing_white():
    rows = [{"name": "A", "2030": 100.0, "2040": -25.0}, {"name": "B", "2030": None, "2040": 0.0}]
    table = Table("", [Column(key, key) for key in rows[0]], rows, shaded=["2030", "2040"])
    tints = [[cell.tint for cell in row] for row in grid(table, "EUR", Palette([])).rows]
    assert tints == [[None, "rgb(214 84 52 / 0.60)", "rgb(0 114 178 / 0.30)"], [None, None, None]]
