"""Turns a chart into its plot, legend and note. matplotlib loads only for an uncached plot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import SupportsFloat

from markupsafe import Markup

from climrisk.errors import counted
from climrisk.report.blocks import Axis, BarChart, Bars, Chart, Line, Points
from climrisk.report.cache import Cache
from climrisk.report.charts.palette import Palette


@dataclass(frozen=True)
class LegendEntry:
    label: str
    colour: str
    mark: str
    """`bar`, `point`, or a line's dash."""


@dataclass(frozen=True)
class Figure:
    title: str
    plot: Markup
    legend: tuple[LegendEntry, ...]
    note: str


class Figures:
    """Makes the figures of one report."""

    def __init__(self, palette: Palette, currency: str, cache_dir: Path | None) -> None:
        self._palette = palette
        self._currency = currency
        self._cache = Cache(cache_dir)
        self._count = 0

    def of(self, chart: Chart | BarChart) -> Figure | None:
        """Makes a chart's figure, or returns None for a chart with nothing to show."""
        values = [value for series in chart.series for value in _values(series) if _is_finite(value)]
        hidden = sum(_hidden_by_log(chart, series) for series in chart.series)
        if len(values) <= hidden:
            return None
        colours = self._palette.of_series(chart.series)
        self._count += 1
        # Ids are shared by the whole page, and a clip path in a folded chart would not work for another.
        plot = self._plot(chart, colours)
        for opening in ('Path id="', 'path id="', 'clip-path="url(#', '<use href="#'):
            plot = plot.replace(f"{opening}chart-", f"{opening}chart{self._count}-")
        return Figure(chart.title, Markup(plot), _legend(chart, colours), _note(chart, hidden))

    def _plot(self, chart: Chart | BarChart, colours: Sequence[str]) -> str:
        def make() -> str:
            from climrisk.report.charts.drawing import draw

            return draw(chart, colours, self._currency)

        return self._cache.text([chart, colours, self._currency], make)


def _is_finite(value: SupportsFloat | None) -> bool:
    return value is not None and math.isfinite(value)


def _values(series: Line | Points | Bars) -> Sequence[float | None]:
    return series.values if isinstance(series, Bars) else series.y


def _hidden_by_log(chart: Chart | BarChart, series: Line | Points | Bars) -> int:
    def is_hidden(value: float | None, axis: Axis) -> bool:
        return axis.log and value is not None and value <= 0

    if isinstance(chart, BarChart) or isinstance(series, Bars):
        return sum(
            is_hidden(value, chart.axis if isinstance(chart, BarChart) else chart.y) for value in _values(series)
        )
    pairs = zip(series.x, series.y, strict=True)
    return sum(_is_finite(y) and (is_hidden(x, chart.x) or is_hidden(y, chart.y)) for x, y in pairs)


def _legend(chart: Chart | BarChart, colours: Sequence[str]) -> tuple[LegendEntry, ...]:
    every: Sequence[Line | Points | Bars] = chart.series
    entries = (
        LegendEntry(s.label, colour, s.dash if isinstance(s, Line) else "point" if isinstance(s, Points) else "bar")
        for s, colour in zip(every, colours, strict=True)
        if s.label
    )
    return tuple(dict.fromkeys(entries))


def _note(chart: Chart | BarChart, hidden: int) -> str:
    remarks = [chart.note]
    simulated = [series for series in chart.series if series.se is not None and any(series.se)]
    if simulated and "standard error" not in chart.note:
        marks = "Bands" if isinstance(simulated[0], Line) else "Whiskers"
        remarks.append(f"{marks} reach two standard errors either side.")
    if hidden:
        remarks.append(f"The log scale leaves out {counted(hidden, 'value')} of zero or less.")
    return " ".join(filter(None, remarks))
