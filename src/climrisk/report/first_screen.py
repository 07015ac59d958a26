"""The four answers that open a report with `stress`: the cost, where it falls, what moved, and what to doubt."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

from climrisk.classifications.scenario_names import scenario_title
from climrisk.report.blocks import Axis, Chart, Line, column, split
from climrisk.report.cost import (
    IMPAIRMENT,
    SHARE_LOSS,
    Cost,
    Part,
    View,
    book_views,
    largest_parts,
    read_costs,
)
from climrisk.report.doubts import Doubt, leading_doubts
from climrisk.report.formats import BP, MONEY, YEAR, money, write_with_unit
from climrisk.report.headlines import compared_with
from climrisk.report.issuers import issuer_names
from climrisk.report.moves import Move, read_moves, why_no_causes
from climrisk.report.name_links import packed_losses
from climrisk.report.name_steps import NameLoss, NameLosses
from climrisk.report.text import long_date
from climrisk.store.run import Run

_MOST_PORTFOLIOS = 200
_PATHS = """
    SELECT scenario, year, fsum(impairment - base_impairment) AS added FROM results.stress_path
    WHERE is_lead AND impairment IS NOT NULL GROUP BY ALL ORDER BY ALL"""
_CAPITAL = """
    SELECT scenario, min(change_bp) AS change_bp, arg_min(year, (change_bp, year)) AS year
    FROM results.stress_capital GROUP BY scenario"""


class Capital(NamedTuple):
    """The change of the CET1 ratio in the year in which it is lowest."""

    change_bp: float
    year: int

    @property
    def text(self) -> str:
        return write_with_unit(self.change_bp, BP.signed.with_digits(3 if abs(self.change_bp) >= 100 else 2), "")


class ScenarioRow(NamedTuple):
    scenario: str
    impairment: Cost | None
    capital: Capital | None
    shares: Cost | None

    @property
    def title(self) -> str:
        return scenario_title(self.scenario)

    @property
    def caveat(self) -> str:
        return " ".join(dict.fromkeys(one.caveat for one in (self.impairment, self.shares) if one and one.caveat))


@dataclass(frozen=True)
class Panel:
    """Where one view's cost falls, and how it moved."""

    view: View
    cost: Cost
    names: list[Part]
    sectors: list[Part]
    move: Move | None

    def rest(self, parts: list[Part]) -> Part | None:
        """Finds what the parts leave of the cost, so that a list adds up to it."""
        totals = (self.cost.amount or 0.0, self.cost.horizon_amount or 0.0)
        listed = (math.fsum(one.amount for one in parts), math.fsum(one.horizon_amount or 0 for one in parts))
        left = [
            0.0 if math.isclose(total, own, rel_tol=1e-9) else total - own
            for total, own in zip(totals, listed, strict=True)
        ]
        return Part(None, *left) if any(left) else None


class FirstScreen:
    """Reads each answer when it is first asked for. `other` is the previous run or, for a what-if, the plain one.

    `linked` has each issuer and scenario whose loss the rest of the report links to.
    """

    def __init__(self, run: Run, other: Run | None, costs: dict[View, Cost], linked: Sequence[tuple[str, str]]) -> None:
        self._run, self._other, self._costs, self._linked = run, other, costs, linked
        self.currency = run.info.currency
        self.lead = book_views(costs)[0]
        """The view that the page opens on."""

    @cached_property
    def rows(self) -> list[ScenarioRow]:
        """A row a scenario, the costliest first."""
        capital = {row.pop("scenario"): Capital(**row) for row in self._run.rows(_CAPITAL)}
        costs = {view: self._costs[view] for view in book_views(self._costs)}
        return [
            ScenarioRow(
                name,
                costs.get(View(name, None, IMPAIRMENT)),
                capital.get(name),
                costs.get(View(name, None, SHARE_LOSS)),
            )
            for name in dict.fromkeys(view.scenario for view in costs)
        ]

    @property
    def answer(self) -> str:
        """The one sentence for a reader who reads nothing else."""
        row, cost = self.rows[0], self._costs[self.lead]
        amount = cost.horizon_amount if cost.starts_late else cost.amount
        if (amount or 0) <= 0:
            harm = "adds to impairment" if row.impairment else "lowers the value of the shares"
            return f"No scenario {harm}{cost.span_text(over_horizon=False)}."
        kind = "impairment" if row.impairment else "share value"
        said = f"{row.title} costs{' most:' * (len(self.rows) > 1)} {money(amount, self.currency)} of {kind}"
        said += cost.span_text(over_horizon=cost.starts_late)
        if row.capital and row.capital.change_bp < 0:
            said += f", and {row.capital.text[1:]} of CET1 by {row.capital.year}"
        return f"{said}."

    @property
    def paths(self) -> Chart:
        today, by_scenario = self._run.info.as_of.year, split(self._run.rows(_PATHS), "scenario")
        lines = [
            Line("", [today, *column(own, "year")], [0.0, *accumulate(column(own, "added"))], scenario=row.scenario)
            for row in self.rows
            if (own := by_scenario.get(row.scenario))
        ]
        return Chart("Added impairment, summed from today", x=Axis("", YEAR), y=Axis("", MONEY), series=lines)

    @cached_property
    def holdings(self) -> list[tuple[str | None, str]]:
        """Each portfolio and measure that can be picked: the whole book first, and then the largest."""
        sizes = {view[1:]: cost.exposure for view, cost in self._costs.items()}
        picked = []
        for measure in (IMPAIRMENT, SHARE_LOSS):
            own = sorted((one for one in sizes if one[1] == measure), key=lambda one: (one[0] is not None, -sizes[one]))
            # A sole portfolio is the whole book.
            picked += own[: 1 if len(own) == 2 else 1 + _MOST_PORTFOLIOS]
        return picked

    @property
    def cut(self) -> str:
        is_cut = len(self.holdings) > _MOST_PORTFOLIOS
        return f"The {_MOST_PORTFOLIOS} largest portfolios can be picked. `results.stress_cost_by` has all." * is_cut

    @cached_property
    def panels(self) -> dict[View, Panel]:
        names, sectors = (largest_parts(self._run, dimension) for dimension in ("issuer", "nace"))
        views = (View(row.scenario, *holding) for row in self.rows for holding in self.holdings)
        return {
            view: Panel(view, cost, names.get(view, []), sectors.get(view, []), self._moves.get(view))
            for view in views
            if (cost := self._costs.get(view)) and cost.amount is not None
        }

    @cached_property
    def _moves(self) -> dict[View, Move]:
        return read_moves(self._run, self._other) if self._other else {}

    @cached_property
    def _listed(self) -> list[tuple[str, str]]:
        """Each issuer that a panel names, with the scenario."""
        listed: dict[tuple[str, str], None] = {}
        for view, panel in self.panels.items():
            movers = [issuer for cause in (panel.move.causes if panel.move else ()) for issuer in cause.issuer_ids]
            listed |= {(str(issuer), view.scenario): None for issuer in (*(one.value for one in panel.names), *movers)}
        return list(listed)

    @cached_property
    def names(self) -> dict[str, str]:
        """The listed issuers' names. One that has been repaid has its name from the other run."""
        ids = [issuer for issuer, _ in self._listed]
        return (issuer_names(self._other, ids) if self._moves and self._other else {}) | issuer_names(self._run, ids)

    @cached_property
    def _name_losses(self) -> NameLosses:
        return NameLosses(self._run, self._costs, {issuer for issuer, _ in (*self._listed, *self._linked)})

    @cached_property
    def _losses(self) -> dict[tuple[str, str], NameLoss]:
        wanted = dict.fromkeys([*self._listed, *self._linked])
        return {key: loss for key in wanted if (loss := self._name_losses.of(*key))}

    @property
    def packed_losses(self) -> dict[str, Any]:
        return packed_losses(self._losses, self._name_losses)

    def why(self, panel: Panel) -> str:
        """Says in a few words why the panel's first name loses."""
        loss = self._losses.get((str(panel.names[0].value), panel.view.scenario)) if panel.names else None
        why = loss.whys[panel.view.measure] if loss else ""
        return f"{loss.name} loses most: {why}." if loss and why else ""

    @property
    def comparison(self) -> str:
        run, other, is_what_if = self._run.info, self._other, bool(self._run.info.overrides)
        if other is None:
            return f"There is no {'plain run of this' if is_what_if else 'run of an earlier'} date to compare with."
        named = "the plain run" if is_what_if else f"the run as of {long_date(other.info.as_of)}"
        if other.info.currency != run.currency:
            return f"Amounts are not compared, since {named} was in {other.info.currency}."
        if not self._moves:
            return f"There is nothing to compare with, since {named} has no such figures."
        return "Against the plain run:" if is_what_if else f"Since {long_date(other.info.as_of)}:"

    @cached_property
    def without_causes(self) -> str:
        """Why the move is split by name and not by cause. A what-if's cause is its override."""
        return why_no_causes(self._run, self._other) if self._other and not self._run.info.overrides else ""

    @cached_property
    def doubts(self) -> list[Doubt]:
        return leading_doubts(
            self._run, ("inputs", "stress"), {view: self._costs[view] for view in book_views(self._costs)}
        )


def first_screen(
    run: Run, previous: Run | None, plain: Run | None = None, linked: Sequence[tuple[str, str]] = ()
) -> FirstScreen | None:
    """Gives a run's four answers, or None where it has no scenario's cost."""
    costs = read_costs(run)
    return FirstScreen(run, compared_with(run, previous, plain)[0], costs, linked) if costs else None
