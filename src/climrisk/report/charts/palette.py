"""The colours of charts. A scenario keeps its colour throughout a report, and no other series takes it."""

from collections.abc import Sequence

from climrisk.report.blocks import Series

SCENARIO_COLOURS = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
"""Okabe and Ito's set for colour-blind readers."""
OTHER_COLOURS = ("#2f3f7a", "#ddaa33", "#8c6bd0", "#7a2e3a", "#88ccee", "#3a9688", "#8a7a1e")
BASELINE_COLOUR = "#b8b8b8"
"""A darker grey would look like the pink to a reader who is blind to green."""


class Palette:
    """Hands out colours. A scenario that the study does not list gets the next free one when it is first seen."""

    def __init__(self, scenarios: Sequence[str]) -> None:
        self._scenarios = list(scenarios)

    def of_name(self, name: object) -> str | None:
        """Gives the colour of the scenario with this name, if there is one."""
        if not isinstance(name, str) or name not in self._scenarios:
            return None
        return SCENARIO_COLOURS[self._scenarios.index(name) % len(SCENARIO_COLOURS)]

    def of_series(self, series: Sequence[Series]) -> list[str]:
        """Gives a colour for each series of one chart."""
        self._scenarios += dict.fromkeys(s.scenario for s in series if s.scenario and s.scenario not in self._scenarios)
        fixed = [BASELINE_COLOUR if s.baseline else self.of_name(s.scenario or s.label) for s in series]
        by_label = {s.label: colour for s, colour in zip(series, fixed, strict=True) if colour and s.label}
        others = [s.colour_of or s.label for s, colour in zip(series, fixed, strict=True) if not colour]
        for index, label in enumerate(label for label in dict.fromkeys(others) if label not in by_label):
            by_label[label] = OTHER_COLOURS[index % len(OTHER_COLOURS)]
        return [colour or by_label[s.colour_of or s.label] for s, colour in zip(series, fixed, strict=True)]
