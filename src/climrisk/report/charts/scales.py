"""The range, ticks and tick labels of a chart's axis."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator

from climrisk.models.arrays import Floats
from climrisk.report.blocks import Axis
from climrisk.report.formats import SMALLEST_PLAIN, power_of_ten, write


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    log: bool
    ticks: dict[float, str]

    def holds(self, value: float) -> bool:
        slack = 0 if self.log else 1e-9 * (self.high - self.low)
        return bool(self.low - slack <= value <= self.high + slack)


def fit_scale(axis: Axis, values: Floats, *, from_zero: bool, most_ticks: int, snug: bool = False) -> Scale:
    """Builds a scale that holds the values. It ends on round ticks, unless it is `snug`."""
    usable = values[np.isfinite(values) & ((values > 0) | (not axis.log))]
    low, high = (float(usable.min()), float(usable.max())) if usable.size else (1.0, 1.0)
    if axis.log:
        return _log_scale(axis, axis.low or low, axis.high or high, most_ticks)
    if from_zero or (not snug and 0 < low < 0.4 * high):
        low, high = min(low, 0), max(high, 0)
    low, high = (low if axis.low is None else axis.low), (high if axis.high is None else axis.high)
    if high - low <= 1e-9 * abs(high):
        spread = 1 if axis.format.kind == "year" or low == 0 else abs(low) / 10
        low, high = (low - spread if low and axis.low is None else low), low + spread
    return _linear_scale(axis, low, high, most_ticks, snug)


def _linear_scale(axis: Axis, low: float, high: float, most_ticks: int, snug: bool) -> Scale:
    # The locator gives up on ranges as small as some PDs, so it works on a multiple of them.
    unit = 1.0 if high - low > 1e-6 else 10.0 ** max(math.floor(math.log10(high - low)), -300)
    whole = axis.format.kind in ("year", "count")
    locator = MaxNLocator(most_ticks, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1 if whole else 3)
    ticks = [float(f"{tick * unit:.12g}") for tick in locator.tick_values(low / unit, high / unit)]
    if not snug:
        low = min(ticks[0], low) if axis.low is None else low
        high = max(ticks[-1], high) if axis.high is None else high
    span = Scale(low, high, False, {})
    style = axis.format.with_digits(8)
    shown = [0.0 if abs(tick) < 1e-9 * (high - low) else tick for tick in ticks if span.holds(tick)]
    return Scale(low, high, False, {tick: write(tick, style) for tick in shown if not whole or tick.is_integer()})


def _log_scale(axis: Axis, low: float, high: float, most_ticks: int) -> Scale:
    low = max(low, 1e-300)
    first = math.floor(math.log10(low) + 1e-9)
    last = max(math.ceil(math.log10(max(high, low)) - 1e-9), first + 1)
    step = math.ceil((last - first) / most_ticks)
    powers = range(last, first - 1, -step)
    if 10.0**first < SMALLEST_PLAIN / 2:
        ticks = {float(f"1e{power}"): power_of_ten(power) for power in powers}
    else:
        between = (1, 2, 5) if last - first <= 2 else (1,)
        marks = [float(f"{multiple}e{power}") for power in powers for multiple in between]
        ticks = {mark: write(mark, axis.format) for mark in marks}
    span = Scale(axis.low or float(f"1e{first}"), axis.high or float(f"1e{last}"), True, {})
    return Scale(span.low, span.high, True, {tick: text for tick, text in ticks.items() if span.holds(tick)})
