"""A matplotlib figure with the report's look, measured in points, that ends as SVG for use inside HTML.

Margins are set from the labels' lengths, and ticks are plain text: matplotlib's own layout costs five times as much.
"""

import io
import math
import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from matplotlib.figure import Figure
from matplotlib.transforms import Transform, offset_copy

from climrisk.models.arrays import Floats
from climrisk.report.blocks import Reference
from climrisk.report.charts.scales import Scale
from climrisk.report.text import printable

WIDTH = 400
HEIGHT = 250
FONT_SIZE = 11
LETTER_WIDTH = 6.2
INK = "#1f2933"
MUTED = "#56616d"
AXIS = "#9aa4ae"
GRID = "#e4e8ec"

_TO_DROP = re.compile(r"<metadata>.*?</metadata>|<style.*?</style>|<!--.*?-->", re.DOTALL)
_TAG = re.compile(r"<[^>]+>")
_IN_TAGS_TO_DROP = re.compile(r'(?<=<g) id="[^"]*"|font-family: [^;"]*;? ?| transform="rotate\(-?0 [^"]*"')


@dataclass(frozen=True)
class Margins:
    left: float
    right: float = 16
    top: float = 26
    bottom: float = 40


def text_width(*texts: str) -> float:
    return LETTER_WIDTH * max(map(len, texts), default=0)


class Canvas:
    def __init__(self, x: Scale, y: Scale, margins: Margins, height: float = HEIGHT) -> None:
        self._scales = {"x": x, "y": y}
        self._figure = Figure(figsize=(WIDTH / 72, height / 72), dpi=72, frameon=False)
        width_share = 1 - (margins.left + margins.right) / WIDTH
        height_share = 1 - (margins.top + margins.bottom) / height
        self.axes = self._figure.add_axes((margins.left / WIDTH, margins.bottom / height, width_share, height_share))
        self.axes.set_axis_off()
        if x.log:
            self.axes.set_xscale("log", nonpositive="clip")
        if y.log:
            self.axes.set_yscale("log", nonpositive="clip")
        self.axes.set(xlim=(x.low, x.high), ylim=(y.low, y.high))
        # Lines are cut a little outside the plot, so that one along its edge keeps its width.
        self._cut = self.axes.bbox.padded(3)

    def write(
        self, text: str, at: tuple[float, float], shift: tuple[float, float], on: Transform | None = None, **style: Any
    ) -> None:
        """Writes one line of text, `shift` points from a point of the data, or in the coordinates `on`."""
        place = offset_copy(on or self.axes.transData, self._figure, *shift, units="points")
        style = {"color": MUTED, "fontsize": FONT_SIZE, **style}
        self.axes.text(*at, printable(text), transform=place, parse_math=False, **style)

    def places(self, x: Floats, y: Floats) -> Floats:
        """Finds where on the page the known values fall."""
        known = np.isfinite(x + y)
        return self.axes.transData.transform(np.column_stack([x[known], y[known]]))

    def dots(self, x: Floats, y: Floats, colour: str, size: float) -> None:
        """Draws dots. One on the plot's edge is drawn whole."""
        inside = [self._scales["x"].holds(a) and self._scales["y"].holds(b) for a, b in zip(x, y, strict=True)]
        self.axes.plot(x[inside], y[inside], "o", color=colour, markersize=size, markeredgewidth=0, clip_on=False)

    def below(self, text: str, x: float, line: int = 0) -> None:
        self.write(text, (x, 0), (0, -15 - 12 * line), self.axes.get_xaxis_transform(), ha="center")

    def beside(self, text: str, y: float, lift: float = 0) -> None:
        self.write(text, (0, y), (-6, lift - 3.5), self.axes.get_yaxis_transform(), ha="right")

    def rule(self, on: Literal["x", "y"], values: list[float], colour: str, **style: Any) -> None:
        """Draws thin lines across the plot."""
        draw = self.axes.vlines if on == "x" else self.axes.hlines
        along = self.axes.get_xaxis_transform() if on == "x" else self.axes.get_yaxis_transform()
        draw(values, 0, 1, transform=along, colors=colour, linewidth=0.8, clip_on=False, **{"zorder": 0, **style})

    def mark_x(self, label: str, *, grid: bool) -> None:
        scale = self._scales["x"]
        for tick, text in self._thinned(scale.ticks):
            self.below(text, tick)
        if grid:
            self._grid("x")
        else:
            along = self.axes.get_xaxis_transform()
            foot = -4 / self.axes.bbox.height
            self.axes.vlines(list(scale.ticks), foot, 0, transform=along, colors=MUTED, linewidth=0.6, clip_on=False)
        self.write(label, (0.5, 0), (0, 5), self._figure.transFigure, ha="center", color=INK)

    def _thinned(self, ticks: dict[float, str]) -> list[tuple[float, str]]:
        """Every tick of x, or every second or third where their labels would touch."""
        places = self.axes.get_xaxis_transform().transform([(tick, 0) for tick in ticks] or [(0, 0)])[:, 0]
        gap = min((abs(a - b) for a, b in pairwise(places)), default=WIDTH)
        return list(ticks.items())[:: math.ceil((text_width(*ticks.values()) + 4) / gap)]

    def mark_y(self, label: str) -> None:
        """Marks the y axis. The label lies flat above it, which saves width on a phone."""
        for tick, text in self._scales["y"].ticks.items():
            self.beside(text, tick)
        self._grid("y")
        self.write(label, (0, 1), (1, -12), self._figure.transFigure, color=INK)

    def _grid(self, on: Literal["x", "y"]) -> None:
        scale = self._scales[on]
        self.rule(on, list(scale.ticks), GRID)
        self.rule(on, [0 if scale.holds(0) else scale.low], AXIS, zorder=1.5)

    def refer(self, reference: Reference, on: Literal["x", "y"], place: int) -> None:
        """Draws a reference line. `place` counts the references, so that the labels of upright ones do not collide."""
        scale = self._scales[on]
        if not scale.holds(reference.value):
            return
        self.rule(on, [reference.value], INK, linestyles=[(0, (4, 3))], zorder=4)
        style = {"color": INK, "fontsize": FONT_SIZE - 1, "zorder": 5}
        if on == "y":
            along = self.axes.get_yaxis_transform()
            self.write(reference.label, (1, reference.value), (0, 4), along, ha="right", **style)
            return
        along = self.axes.get_xaxis_transform()
        fits_right = along.transform((reference.value, 0))[0] + text_width(reference.label) < WIDTH
        shift = (4 if fits_right else -4, -11 - 12 * place)
        self.write(reference.label, (reference.value, 1), shift, along, ha="left" if fits_right else "right", **style)

    def to_svg(self) -> str:
        """Builds an `<svg>` that scales to its container, inherits its font and styles nothing outside itself."""
        for line in self.axes.lines:
            line.set_clip_box(self._cut)
        buffer = io.StringIO()
        self._figure.savefig(buffer, format="svg", metadata={"Date": None})
        body = _TO_DROP.sub("", buffer.getvalue().partition("<svg")[2].partition(">")[2])
        body = re.sub(r">\s+<", "><", _TAG.sub(lambda tag: _tidy(tag[0]), body)).strip()
        height = round(self._figure.get_figheight() * 72)
        return f'<svg viewBox="0 0 {WIDTH} {height}" stroke-linejoin="round">{body}'


def _tidy(tag: str) -> str:
    tag = re.sub(r"\s+", " ", _IN_TAGS_TO_DROP.sub("", tag)).replace("xlink:href", "href")
    tag = re.sub(r'( id="|url\(#|href="#)', r"\1chart-", tag)
    return re.sub(r"(\d\.\d\d)\d+", r"\1", tag)
