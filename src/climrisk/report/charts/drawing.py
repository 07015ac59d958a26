"""Draws a chart's plot as SVG. The title, the legend and the note are set outside it, where they can wrap."""

import textwrap
import threading
import warnings
from collections.abc import Sequence

import matplotlib.style
import numpy as np

from climrisk.models.arrays import Floats
from climrisk.report.blocks import Axis, BarChart, Bars, Chart, Line, Points, Values
from climrisk.report.charts.canvas import AXIS, FONT_SIZE, HEIGHT, INK, LETTER_WIDTH, WIDTH, Canvas, Margins, text_width
from climrisk.report.charts.scales import Scale, fit_scale
from climrisk.report.formats import write

_ERRORS_IN_BAND = 2
_LINE_WIDTH = 1.7
_LETTERS_BESIDE = 24
_DASHES = {"solid": "-", "dashed": (0, (3.5, 2)), "dotted": (0, (1, 1.6))}
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "climrisk", "font.family": "DejaVu Sans"}
_STYLE_IS_GLOBAL = threading.Lock()


def draw(chart: Chart | BarChart, colours: Sequence[str], currency: str) -> str:
    with _STYLE_IS_GLOBAL, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The browser sets the text, in a font that has the glyph.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        if isinstance(chart, Chart):
            return _draw_lines(chart, colours, currency).to_svg()
        return _draw_bars(chart, colours, currency).to_svg()


def _floats(values: Values, axis: Axis | None = None) -> Floats:
    """NaN for what cannot be drawn."""
    array = np.array([np.nan if value is None else float(value) for value in values])
    return np.where(np.isfinite(array) & ((array > 0) | (axis is None or not axis.log)), array, np.nan)


def _label(axis: Axis, currency: str) -> str:
    remarks = ", ".join(filter(None, [axis.format.unit_name(currency), "log scale" if axis.log else ""]))
    return f"{axis.label} ({remarks})" if remarks else axis.label


def _edges(series: Line | Points | Bars, middle: Floats) -> tuple[Floats, Floats] | None:
    if isinstance(series, Line) and series.band is not None:
        return _floats(series.band[0]), _floats(series.band[1])
    if series.se is None:
        return None
    reach = _ERRORS_IN_BAND * _floats(series.se)
    return middle - reach, middle + reach


def _draw_lines(chart: Chart, colours: Sequence[str], currency: str) -> Canvas:
    xs = [_floats(series.x, chart.x) for series in chart.series]
    ys = [_floats(series.y, chart.y) for series in chart.series]
    bands = [_edges(series, y) for series, y in zip(chart.series, ys, strict=True)]
    marked = {on: _floats([line.value for line in chart.references if line.on == on]) for on in "xy"}
    all_x = np.concatenate([*(x[np.isfinite(y)] for x, y in zip(xs, ys, strict=True)), marked["x"]])
    # On a log scale, a band that passes a power of ten by a hair would add a whole decade.
    edges = [] if chart.y.log else [edge for band in bands if band for edge in band]
    all_y = np.concatenate([*ys, *edges, marked["y"]])
    only_lines = all(isinstance(series, Line) for series in chart.series)
    x_scale = fit_scale(chart.x, all_x, from_zero=False, most_ticks=6, snug=only_lines)
    y_scale = fit_scale(chart.y, all_y, from_zero=False, most_ticks=6)
    canvas = Canvas(x_scale, y_scale, Margins(left=text_width(*y_scale.ticks.values()) + 12, right=20))
    canvas.mark_x(_label(chart.x, currency), grid=not only_lines)
    canvas.mark_y(_label(chart.y, currency))
    places = [canvas.places(x, y) for x, y in zip(xs, ys, strict=True)]
    for index, (series, x, y, band, colour) in enumerate(zip(chart.series, xs, ys, bands, colours, strict=True)):
        if isinstance(series, Points):
            canvas.dots(x, y, colour, 5 if len(x) < 150 else 3)
            if band:
                canvas.axes.vlines(x, *band, colors=colour, linewidth=1)
            continue
        later = zip(chart.series[index + 1 :], places[index + 1 :], colours[index + 1 :], strict=True)
        covers = sum(_is_solid(s) and c != colour and _covers(own, places[index]) for s, own, c in later)
        _draw_line(canvas, series, x, y, band, colour, _LINE_WIDTH + 2.4 * min(covers, 2))
    for place, reference in enumerate(chart.references):
        canvas.refer(reference, reference.on, place)
    return canvas


def _is_solid(series: Line | Points) -> bool:
    return isinstance(series, Line) and series.dash == "solid"


def _covers(upper: Floats, lower: Floats) -> bool:
    """Whether a line hides most of another, which is then drawn wider. Both are places on the page."""
    if len(upper) < 2 or len(lower) < 2:
        return False
    ordered = upper[np.argsort(upper[:, 0])]
    heights = np.interp(lower[:, 0], ordered[:, 0], ordered[:, 1], left=np.inf, right=np.inf)
    return bool(np.mean(np.abs(heights - lower[:, 1]) < _LINE_WIDTH / 2) > 0.8)


def _draw_line(
    canvas: Canvas, line: Line, x: Floats, y: Floats, band: tuple[Floats, Floats] | None, colour: str, width: float
) -> None:
    if band:
        canvas.axes.fill_between(x, *band, color=colour, alpha=0.2, linewidth=0, step="post" if line.steps else None)
    style = "steps-post" if line.steps else "default"
    canvas.axes.plot(x, y, color=colour, linewidth=width, linestyle=_DASHES[line.dash], drawstyle=style)
    # Dots show where a coarse line was computed, and show a value that has no neighbour to be joined to.
    known = np.pad(np.isfinite(x + y), 1)
    alone = known[1:-1] & ~(known[:-2] | known[2:])
    dotted = alone | (2 < len(x) <= 8 and line.dash == "solid" and not line.steps)
    if dotted.any():
        canvas.dots(x[dotted], y[dotted], colour, width + 2.8)
    if band and alone.any():
        canvas.axes.vlines(x[alone], band[0][alone], band[1][alone], colors=colour, linewidth=1)


def _bar_spans(chart: BarChart) -> tuple[Floats, Floats]:
    """Where each bar starts and ends, by series and category. Stacks grow away from zero on both sides."""
    values = np.array([_floats(series.values, chart.axis) for series in chart.series])
    if not chart.stacked:
        return np.zeros_like(values), values
    upward, downward = np.cumsum(np.fmax(values, 0), axis=0), np.cumsum(np.fmin(values, 0), axis=0)
    ends = np.where(np.isnan(values), np.nan, np.where(values >= 0, upward, downward))
    return ends - values, ends


def _draw_bars(chart: BarChart, colours: Sequence[str], currency: str) -> Canvas:
    starts, ends = _bar_spans(chart)
    whiskers = [_edges(series, end) for series, end in zip(chart.series, ends, strict=True)]
    reach = [ends.ravel(), *(edge for pair in whiskers if pair for edge in pair)]
    extent = np.concatenate([*reach, _floats([reference.value for reference in chart.references])])
    abreast = 1 if chart.stacked else len(chart.series)
    lying = chart.horizontal or not _names_fit_below(chart.categories)
    labelled = not chart.stacked and (lying or abreast * len(chart.categories) <= 8)
    scale = fit_scale(chart.axis, extent, from_zero=True, most_ticks=4 if lying else 6, snug=lying)
    canvas = _lying_frame(chart, scale, abreast, currency) if lying else _standing_frame(chart, scale, currency)
    thickness = min(0.76 / abreast, 0.76 if lying else 0.14 * len(chart.categories))
    for index, (series, colour, pair) in enumerate(zip(chart.series, colours, whiskers, strict=True)):
        shift = 0.0 if chart.stacked else (index - (abreast - 1) / 2) * thickness
        middles = np.arange(len(chart.categories), dtype=np.float64) + shift
        start = np.maximum(starts[index], scale.low)
        bar = canvas.axes.barh if lying else canvas.axes.bar
        bar(middles, ends[index] - start, thickness, start, color=colour, edgecolor="white", linewidth=0.5)
        if pair:
            (canvas.axes.hlines if lying else canvas.axes.vlines)(middles, *pair, colors=INK, linewidth=1)
        if labelled:
            tips = np.fmax(np.fmax(ends[index], pair[1] if pair else np.nan), 0 if scale.holds(0) else scale.low)
            _label_bars(canvas, series, chart.axis, middles, np.fmin(tips, scale.high), lying)
    for place, reference in enumerate(chart.references):
        canvas.refer(reference, "x" if lying else "y", place)
    return canvas


def _label_bars(canvas: Canvas, bars: Bars, axis: Axis, middles: Floats, tips: Floats, lying: bool) -> None:
    errors = [None] * len(bars.values) if bars.se is None else bars.se
    for value, se, middle, tip in zip(bars.values, errors, middles, tips, strict=True):
        at, shift = ((tip, middle), (4, -3.3)) if lying else ((middle, tip), (0, 4))
        text = write(value, axis.format, se=se)
        canvas.write(text, at, shift, ha="left" if lying else "center", color=INK, fontsize=FONT_SIZE - 1)


def _letters_below(categories: Sequence[str]) -> int:
    return max(int((WIDTH - 60) / len(categories) / LETTER_WIDTH), 1)


def _names_fit_below(categories: Sequence[str]) -> bool:
    room = _letters_below(categories)
    wrapped = [textwrap.wrap(str(name), room, break_long_words=False) for name in categories]
    return all(len(lines) <= 2 and all(len(line) <= room for line in lines) for lines in wrapped)


def _standing_frame(chart: BarChart, scale: Scale, currency: str) -> Canvas:
    slots = Scale(-0.5, len(chart.categories) - 0.5, False, {})
    canvas = Canvas(slots, scale, Margins(text_width(*scale.ticks.values()) + 12, right=8, top=32, bottom=34), HEIGHT)
    canvas.mark_y(_label(chart.axis, currency))
    for slot, name in enumerate(chart.categories):
        for line, text in enumerate(textwrap.wrap(str(name), _letters_below(chart.categories))):
            canvas.below(text, slot, line)
    return canvas


def _two_lines(name: str) -> list[str]:
    lines = textwrap.wrap(name, _LETTERS_BESIDE) or [""]
    return lines if len(lines) <= 2 else [lines[0], " ".join(lines[1:])[: _LETTERS_BESIDE - 1] + "…"]


def _lying_frame(chart: BarChart, scale: Scale, abreast: int, currency: str) -> Canvas:
    names = [_two_lines(str(name)) for name in chart.categories]
    slot_height = max(15 * abreast + 4, 26 if any(len(lines) > 1 for lines in names) else 20)
    left = text_width(*(line for lines in names for line in lines)) + 14
    margins = Margins(left, right=20 if chart.stacked else 54, top=6)
    height = margins.top + margins.bottom + max(slot_height * len(names), 40)
    canvas = Canvas(scale, Scale(len(names) - 0.5, -0.5, False, {}), margins, height)
    canvas.mark_x(_label(chart.axis, currency), grid=chart.stacked)
    canvas.rule("x", [0 if scale.holds(0) else scale.low], AXIS, zorder=1.5)
    for slot, lines in enumerate(names):
        for line, text in enumerate(lines):
            canvas.beside(text, slot, lift=5.5 * (len(lines) - 1) - 11 * line)
    return canvas
