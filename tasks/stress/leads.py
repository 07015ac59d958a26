"""One figure a scenario: which case leads it, how far its path runs, and what stacks of scenarios come to."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd

from climrisk.classifications.scenario_names import scenario_key
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of
from climrisk.study.models.stress import StressSettings
from climrisk.study.stress_projection import FILLED_IN, SHORT_HORIZON
from climrisk.tasks.stress.cases import BookCase, Case, Lacking, case_without_shifts
from climrisk.tasks.stress.engine import Engine
from climrisk.tasks.stress.methods import repricing

STACK = "stack"
_SECTOR_PD, _CARBON_COST = FILLED_IN.split("+")

_Returns = Mapping[int, "pd.Series[float]"]


class Leads:
    """Turns the methods' cases, which come in the order in which they may lead, into those that the engine computes.

    It holds on only to the cases of `sector_pd`, which are small, and to the parts of stacks.
    """

    def __init__(self, ctx: StepContext, engine: Engine) -> None:
        self._ctx, self._engine = ctx, engine
        self._settings, self._year = ctx.settings(StressSettings), ctx.as_of.year
        self._wanted = {scenario_key(name): method for name, method in self._settings.lead_method.items()}
        self._weights = {scenario_key(name): weight for name, weight in self._settings.weights.items()}
        self._stacked = {scenario_key(part) for parts in self._settings.stacks.values() for part in parts}
        self._sector_pd: dict[str, dict[str | None, BookCase]] = defaultdict(dict)
        self._parts: dict[str, dict[str | None, BookCase]] = defaultdict(dict)
        """Of each stacked scenario, its lead and the variants in its range."""
        self._repriced_shares: dict[str, dict[int, pd.Series[float]]] = defaultdict(dict)
        """Of each stacked scenario, since `carbon_cost` leaves shares to `repricing`."""
        self._last_years: dict[str, int] = defaultdict(int)
        self._methods: dict[str, list[str]] = defaultdict(list)
        self.leads: dict[str, tuple[str, str]] = {}
        """By key, each scenario's name and its lead method."""
        self.stacks: list[dict[str, object]] = []
        """The rows of `results.stress_stacks`."""

    def cases(self, given: Iterable[Case | Lacking]) -> Iterator[BookCase | Lacking]:
        for case in given:
            if isinstance(case, Lacking):
                yield case
                continue
            key, one = scenario_key(case.scenario), self._engine.placed(case)
            self._last_years[key] = max(self._last_years[key], case.last_year or 0)
            if key in self._stacked and case.method == repricing.NAME and case.variant is None:
                self._repriced_shares[key] |= case.share_returns
            if case.method == _SECTOR_PD:
                self._sector_pd[key][case.variant] = one
            else:
                yield from self._filling_in(key, one)
                yield self._finished(one, may_lead=key not in self._sector_pd)
        for own in self._sector_pd.values():
            yield from map(self._finished, own.values())
        yield from self._of_prices_alone()
        self._refuse_missing_leads()
        for name in self._settings.stacks:
            yield from self._stack(name)

    def _finished(self, one: BookCase, *, may_lead: bool = True) -> BookCase:
        """Gives a case its property prices, its horizon and its part in the scenario's one figure."""
        one = self._engine.with_property_shocks(one)
        case, key = one.case, scenario_key(one.case.scenario)
        if case.variant is None:
            self._methods[key].append(case.method)
        if not case.has_path or (key == scenario_key(self._settings.reference_scenario) and one.is_zero):
            return one
        last_year = max(self._last_years[key], case.last_year or 0)
        one = replace(one, horizon=min(max(last_year - self._year, SHORT_HORIZON), self._settings.years))
        is_wanted = case.method == self._wanted[key] if key in self._wanted else may_lead
        if case.variant is None and is_wanted and key not in self.leads:
            self.leads[key] = (case.scenario, case.method)
            one = replace(one, is_lead=True, weight=self._weights.get(key, 0.0))
        if key in self._stacked and case.in_range and self.leads.get(key) == (case.scenario, case.method):
            self._parts[key][case.variant] = one
        return one

    def _filling_in(self, key: str, filler: BookCase) -> Iterator[BookCase]:
        """Where `sector_pd` has run too, `carbon_cost` or one of its variants fills in for it."""
        case, firsts = filler.case, self._sector_pd.get(key)
        if not firsts or case.method != _CARBON_COST or self._wanted.get(key, FILLED_IN) != FILLED_IN:
            return
        pairs = [(case.variant, firsts[None])] if case.variant else firsts.items()
        for variant, first in pairs:
            is_left = first.shifts[0].classes < 0
            secures_left = is_left[self._engine.book.loan_book.collateral.cohort]
            shifts = [replace(one, classes=np.where(is_left, one.classes, -1)) for one in filler.shifts]
            prices = [replace(one, classes=np.where(secures_left, one.classes, -1)) for one in filler.prices]
            joined = self._joined(first.case.scenario, FILLED_IN, [first.case, case], variant, pd.Series.combine_first)
            yield self._finished(BookCase(joined, [*first.shifts, *shifts], prices))

    def _of_prices_alone(self) -> Iterator[BookCase | Lacking]:
        for key, name in self._engine.property_shocks.scenarios.items():
            if self._engine.property_shocks.of(name) is None:
                reason = "Its `property_shocks` reach none of the properties, or the study has no `properties`."
                if self._methods[key]:
                    self._ctx.note("property_shocks", f"{name} runs without its changes of prices. {reason}", "warning")
                else:
                    yield Lacking(_SECTOR_PD, reason, name)
            # Not whether any method ran: `repricing` runs on the reference scenario, and gives it no cost.
            elif key not in self.leads and _SECTOR_PD not in self._methods[key]:
                yield self._finished(BookCase(case_without_shifts(name, _SECTOR_PD, last_year=self._year), [], []))

    def _refuse_missing_leads(self) -> None:
        for name, method in self._settings.lead_method.items():
            if (ran := self._methods.get(scenario_key(name))) and method not in ran:
                raise InputError(
                    f"`models.stress.lead_method` maps {name} to `{method}`, which cannot run on it.\n"
                    f"Give one of the methods that can: {some_of(dict.fromkeys(ran))}."
                )

    def _stack(self, name: str) -> Iterator[BookCase | Lacking]:
        given = self._settings.parts_of(name)
        if missing := [part for part in given if scenario_key(part) not in self.leads]:
            reason = f"These parts have no figure: {some_of(missing)}. Each must be among the study's `scenarios`."
            self._ctx.note(f"stack {name}", f"The stack {name} is left out. {reason}", "warning")
            yield Lacking(STACK, reason, name)
            return
        parts = [self._parts[scenario_key(part)] for part in given]
        self.leads[scenario_key(name)] = (name, STACK)
        self.stacks += [
            {"stack": name, "part_number": number, "scenario": own[None].case.scenario, "method": own[None].case.method}
            for number, own in enumerate(parts, 1)
        ]
        # In one order whatever the study's, so that no bit depends on it.
        parts.sort(key=lambda own: scenario_key(own[None].case.scenario))
        for variant in dict.fromkeys(variant for own in parts for variant in own):
            taken = [own.get(variant, own[None]) for own in parts]
            yield BookCase(
                self._joined(name, STACK, [self._with_shares(one.case) for one in taken], variant, _compounded),
                shifts=[shifts for one in taken for shifts in one.shifts],
                prices=[prices for one in taken for prices in one.prices],
                is_stack=True,
                horizon=max(own[None].horizon for own in parts),
                is_lead=variant is None,
                weight=self._weights.get(scenario_key(name), 0.0) if variant is None else 0.0,
            )

    def _with_shares(self, part: Case) -> Case:
        return replace(part, share_returns={**self._repriced_shares[scenario_key(part.scenario)], **part.share_returns})

    def _joined(
        self,
        scenario: str,
        method: str,
        cases: Sequence[Case],
        variant: str | None,
        join_returns: Callable[["pd.Series[float]", "pd.Series[float]"], "pd.Series[float]"],
    ) -> Case:
        """The names, snapshots and share returns of several cases together. A variant is wanted for its path alone."""
        last_year = max(self._year, *(case.last_year or 0 for case in cases))
        joined = case_without_shifts(scenario, method, last_year=last_year)
        years = [] if variant else self._engine.snapshot_years(joined) or [self._year]
        held = {year: [own for case in cases for own in _latest(case.share_returns, year)] for year in years}
        return replace(
            joined,
            snapshot_years=years,
            share_returns={year: reduce(join_returns, own) for year, own in held.items() if own},
            caveat=" ".join(dict.fromkeys(case.caveat for case in cases if case.caveat)) or None,
            variant=variant,
            in_range=all(case.in_range for case in cases),
        )


def _latest(returns: _Returns, year: int) -> list["pd.Series[float]"]:
    """Past a part's last snapshot, its returns hold."""
    return [returns[one] for one in sorted(returns) if one <= year][-1:]


def _compounded(first: "pd.Series[float]", second: "pd.Series[float]") -> "pd.Series[float]":
    return (1 + first).mul(1 + second, fill_value=1) - 1
