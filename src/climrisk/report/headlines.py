"""The headline figures, put into words: what climate adds, on what share of exposure, and what moved."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

from climrisk.report.current_form import in_current_form
from climrisk.report.formats import (
    BP,
    NUMBER,
    PERCENT,
    Format,
    format_of_unit,
    quantity,
    write,
    write_with_unit,
)
from climrisk.store.run import Run
from climrisk.store.run_tables import HEADLINES

_ERRORS_TO_COUNT = 2
"""A difference within this many standard errors may be noise."""
_COVERAGE_WORTH_A_REMARK = 0.02
_LONGEST_UNIT = 2
_SMALLEST_IN_POINTS = 1e-3
_SMALLEST_IN_BP = 1e-8


class Base(NamedTuple):
    """How to speak of the run that another is compared with."""

    name: str
    phrase: str


PREVIOUS, PLAIN = Base("previous run", "since the previous run"), Base("plain run", "against the plain run")


def compared_with(run: Run, previous: Run | None, plain: Run | None) -> tuple[Run | None, Base]:
    """Picks what a run is compared with. Against the quarter before, a what-if would mix its overrides with time."""
    return (plain, PLAIN) if run.info.overrides else (previous, PREVIOUS)


@dataclass(frozen=True)
class Headline:
    """A row of results.headlines, with the same figure from the previous run where that has it."""

    model: str
    portfolio: str
    measure: str
    scenario: str | None
    unit: str
    value: float | None
    value_se: float | None
    without_climate: float | None
    change_se: float | None
    covered_share: float | None
    currency: str
    before: "Headline | None" = None
    caveat: str | None = None
    method_version: int | str = 1

    @property
    def style(self) -> Format:
        return format_of_unit(self.unit)

    @property
    def change(self) -> float | None:
        return None if self.value is None or self.without_climate is None else self.value - self.without_climate

    @property
    def is_noise(self) -> bool:
        return bool(self.change and self.change_se and abs(self.change) < _ERRORS_TO_COUNT * self.change_se)

    @property
    def with_climate_text(self) -> str:
        return self._level(self.value, self.value_se)

    @property
    def without_climate_text(self) -> str:
        # Its own error is not stored. The larger of the two that are is close to it.
        return self._level(self.without_climate, max(self.value_se or 0, self.change_se or 0))

    @property
    def change_text(self) -> str:
        return self._difference(self.change, self.change_se or self.value_se)

    def _level(self, value: float | None, se: float | None) -> str:
        """Three digits, or four where a small change needs them to show. An error allows one more than is asked."""
        is_small = self.change and self.value and abs(self.change / self.value) < 0.01 and not self.is_noise
        return write_with_unit(value, self.style.with_digits((4 if is_small else 3) - bool(se)), self.currency, se=se)

    def without_long_unit(self) -> "Headline":
        """Moves a unit that would widen a table's columns into the measure's name."""
        if len(self.style.unit) <= _LONGEST_UNIT:
            return self
        before = self.before and self.before.without_long_unit()
        return replace(self, measure=f"{self.measure}, in {self.unit}", unit="", before=before)

    @property
    def relative_change_text(self) -> str:
        """A percentage, or a multiple for a large rise. Empty where a ratio would mean nothing."""
        if not self.change or self.is_noise or not self.without_climate or self.without_climate < 0:
            return ""
        rise = self.change / self.without_climate
        if rise >= 1:
            return "×" + write(1 + rise, NUMBER.with_digits(2))
        se = self.change_se and self.change_se / self.without_climate
        return write(rise, PERCENT.with_digits(2 - bool(se)).signed, se=se) if abs(rise) >= 1e-4 else ""

    @property
    def covered_text(self) -> str:
        return write(self.covered_share, PERCENT.with_digits(2))

    @property
    def has_moved(self) -> bool:
        if self.before is None or self.before.value is None or self.value is None:
            return self.before is None or self.before.value != self.value
        return not math.isclose(self.before.value, self.value, rel_tol=1e-9)

    @property
    def movement_text(self) -> str:
        """How the figure with climate differs from the previous run's."""
        if self.before is None:
            return "new"
        if not self.has_moved:
            return "unchanged"
        if self.value is None or self.before.value is None:
            return f"was {self.before.with_climate_text}"
        moved = self.value - self.before.value
        se = math.hypot(self.value_se or 0, self.before.value_se or 0)
        if self.method_version != self.before.method_version:
            return "the method changed"
        return "within simulation error" if abs(moved) < _ERRORS_TO_COUNT * se else self._difference(moved, se or None)

    @property
    def finding(self) -> str:
        """What follows the measure's name in a sentence, up to the scenario."""
        if self.value is None:
            return "could not be computed"
        if self.change is None:
            return self.with_climate_text
        if self.change == 0:
            return f"stays at {self.with_climate_text}"
        if self.is_noise:
            return f"stays at about {self.with_climate_text}"
        verb = "rises" if self.change > 0 else "falls"
        if self.without_climate_text == self.with_climate_text:
            return f"{verb} slightly, to {self.with_climate_text}"
        return f"{verb} from {self.without_climate_text} to {self.with_climate_text}"

    def movement_sentence(self, base: Base) -> str:
        if self.before is None or self.before.value is None:
            return f"Not in the {base.name}."
        if not self.has_moved:
            return f"Unchanged {base.phrase}."
        moved = self.movement_text
        if moved[0] not in "+−":
            remark = "" if self.value is None else f" ({moved})"
            return f"{base.name.capitalize()}: {self.before.with_climate_text}{remark}."
        then, now = self.before.covered_share, self.covered_share
        covers_alike = then is None or now is None or abs(now - then) < _COVERAGE_WORTH_A_REMARK
        remark = "" if covers_alike else f", which covered {self.before.covered_text}"
        return f"{'Up' if moved[0] == '+' else 'Down'} {moved[1:]} {base.phrase}{remark}."

    def _difference(self, difference: float | None, se: float | None) -> str:
        style, scale = self.style, 1.0
        if self.unit == "fraction" and difference is not None and not 0 < abs(difference) < _SMALLEST_IN_BP:
            style, scale = (BP, 1e4) if 0 < abs(difference) < _SMALLEST_IN_POINTS else (quantity("pp"), 100)
        style = style.signed.with_digits(3 - bool(se))
        return write_with_unit(difference and scale * difference, style, self.currency, se=se and scale * se)


def read_headlines(run: Run, previous: Run | None = None, table: str = HEADLINES.name) -> list[Headline]:
    """Reads a run's headline figures.

    By portfolio, then in the study's order of models and scenarios. What climate changes comes first.
    """
    earlier = {identity(line): line for line in _stored(previous, table, {})} if previous else {}
    models, scenarios = list(run.info.models), list(run.info.scenarios)

    lines = _stored(run, table, earlier)
    # A model records its leading measure first.
    measures = list(dict.fromkeys(line.measure for line in lines))
    is_level = dict.fromkeys(measures, True) | {line.measure: False for line in lines if line.change is not None}

    def place(line: Headline) -> tuple[str, bool, int, int, int]:
        model, scenario = _place(models, line.model), _place(scenarios, line.scenario)
        return line.portfolio, is_level[line.measure], model, measures.index(line.measure), scenario

    return sorted(lines, key=place)


def caveat_marks(headlines: Iterable[Headline]) -> dict[str, int]:
    """Numbers the distinct caveats from 1, for tables that print each once below."""
    distinct = dict.fromkeys(line.caveat for line in headlines if line.caveat)
    return {caveat: number for number, caveat in enumerate(distinct, start=1)}


def leading(headlines: list[Headline]) -> list[Headline]:
    """Picks, for each measure of each portfolio, the scenario in which it is highest."""
    chosen: dict[tuple[str, str, str], Headline] = {}
    for line in headlines:
        measure = (line.portfolio, line.model, line.measure)
        if measure not in chosen or _severity(line) > _severity(chosen[measure]):
            chosen[measure] = line
    return list(chosen.values())


def summary_lines(run: Run, headlines: list[Headline]) -> list[Headline]:
    """Picks one figure a model and portfolio: its first measure, where that is highest. A sole model keeps all.

    Measures that differ only in brackets, such as a method's name, count as one. A total goes before an intensity.
    """
    lines = leading(headlines)
    if len(run.info.models) == 1 and "stress" not in run.info.models:
        return lines
    chosen: dict[tuple[str, str], Headline] = {}
    for line in sorted(lines, key=lambda line: (line.portfolio, " per " in line.unit)):
        first = chosen.setdefault((line.portfolio, line.model), line)
        if line.measure.partition(" (")[0] == first.measure.partition(" (")[0] and _severity(line) > _severity(first):
            chosen[line.portfolio, line.model] = line
    return list(chosen.values())


def _severity(line: Headline) -> float:
    return -math.inf if line.value is None else line.value


def _place(order: list[str], name: str | None) -> int:
    return order.index(name) if name in order else len(order)


def identity(line: Headline) -> tuple[str | None, ...]:
    """Returns what makes a figure the same one in another run."""
    unit = line.currency if line.unit == "money" else line.unit
    return line.model, line.portfolio, line.measure, line.scenario, unit


def _stored(run: Run, table: str, earlier: dict[tuple[str | None, ...], Headline]) -> list[Headline]:
    names = {field.name for field in fields(Headline)}
    rows = in_current_form(run).rows(
        f"SELECT * REPLACE (nullif(scenario, '') AS scenario) FROM {table} WHERE in_summary"
    )
    lines = [Headline(**{name: row[name] for name in names & row.keys()}, currency=run.info.currency) for row in rows]
    return [replace(line, before=earlier.get(identity(line))) for line in lines]
