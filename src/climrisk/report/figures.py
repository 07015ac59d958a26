"""Turns a chart into what a page shows: the plot, its legend and its note.

Plots are kept in a cache under a hash of their content and of the code that draws them, so a report in which nothing
changed does not even import matplotlib.
"""

import contextlib
import hashlib
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, is_dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, SupportsFloat

from markupsafe import Markup

from climrisk.report.blocks import Axis, BarChart, Bars, Chart, Line, Points
from climrisk.report.files import written_whole
from climrisk.report.formats import counted
from climrisk.report.palette import Palette

_DRAWING_CODE = ("drawing.py", "canvas.py", "scales.py", "formats.py", "text.py")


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
        self._cache_dir = cache_dir
        self._count = 0

    def of(self, chart: Chart | BarChart) -> Figure | None:
        """None for a chart with nothing to show."""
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
        if self._cache_dir is None:
            return _draw(chart, colours, self._currency)
        content = json.dumps([_code_hash(), chart, colours, self._currency], default=_as_json)
        path = self._cache_dir / f"{hashlib.sha256(content.encode()).hexdigest()[:32]}.svg"
        with contextlib.suppress(OSError, UnicodeError):
            plot = path.read_text(encoding="utf-8")
            if plot.endswith("</svg>"):
                return plot
        plot = _draw(chart, colours, self._currency)
        # A read-only store can still be reported on.
        with contextlib.suppress(OSError), written_whole(path) as draft:
            draft.write_text(plot, encoding="utf-8")
        return plot


def _draw(chart: Chart | BarChart, colours: Sequence[str], currency: str) -> str:
    from climrisk.report.drawing import draw

    return draw(chart, colours, currency)


@cache
def _code_hash() -> str:
    code = b"".join(Path(__file__).with_name(name).read_bytes() for name in _DRAWING_CODE)
    return hashlib.sha256(code + version("matplotlib").encode()).hexdigest()


def _as_json(value: Any) -> object:
    if is_dataclass(value):
        return [type(value).__name__, vars(value)]
    return list(value) if hasattr(value, "__len__") else float(value)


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
