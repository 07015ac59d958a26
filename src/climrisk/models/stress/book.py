"""Losses and paths of a whole book, in fixed chunks of cohorts that are summed as soon as they are computed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.chunks import ChunkMap, serial_map
from climrisk.models.stress.group_sums import summed_by_group
from climrisk.models.stress.loans import LoanBook, range_of
from climrisk.models.stress.losses import USUAL_RULES, Losses, Rules
from climrisk.models.stress.path import Path, Standing, baseline_path, scenario_path
from climrisk.models.stress.shocks import Scenario, Shock
from climrisk.models.stress.snapshots import defaulted_losses, snapshots_of

_CHUNK_COHORTS = 2048
_LOSSES = len(Losses._fields)


class Outcome(NamedTuple):
    """What a scenario does to the cohorts that it covers."""

    losses: Floats
    """Shaped (groups or cohorts, the fields of `Losses`, 1 + snapshots), with the baseline first."""
    defaulted_losses: Floats
    """Of every cohort in default, shaped (those cohorts, 1 + snapshots)."""
    paths: Floats
    """Shaped (portfolios, the baseline's and the scenario's, the fields of `Path`, years)."""
    costs: Floats
    """Added impairment, shaped (cohorts, `cost_years`)."""
    is_covered: Bools
    """By cohort, like the next."""
    reaches_pd: Bools
    sizes: Floats
    """Shaped (cohorts, 2): the baseline's ECL, and its largest change in any snapshot, by which to rank borrowers."""


class Overlay(NamedTuple):
    """By loan. It is empty where no scenario has a weight."""

    base_provision: Floats
    overlay: Floats
    overlay_from_staging: Floats


def book_outcomes(
    book: LoanBook, scenarios: Sequence[Scenario], rules: Rules = USUAL_RULES, map_chunks: ChunkMap = serial_map
) -> tuple[list[Outcome], Overlay]:
    """Computes the snapshots and paths of several scenarios, and their overlay, in one pass over the loans.

    ECL = the sum over loans and their years of loss_t x amount at risk_t / (1 + rate)^t, with `loss_rate`,
    `secured_lgd` and `climrisk.models.credit.shares_at_risk`. In a snapshot k years ahead, year t takes the shift and
    the price of year k + t. The path is `scenario_path`'s.
    """
    book.check()
    for one in scenarios:
        _check(book, one)
    count = len(book.cohorts.pd)
    found = [_empty_outcome(book, one) for one in scenarios]
    overlay = np.zeros((len(book.loans.cohort) * any(one.weight for one in scenarios), 3))
    ranges = [slice(start, start + _CHUNK_COHORTS) for start in range(0, count, _CHUNK_COHORTS)]
    results, defaulted = map_chunks(partial(_chunk_outcomes, rules), _Chunks(book, scenarios, ranges)), 0
    for own, (parts, own_overlay) in zip(ranges, results, strict=True):
        for one, whole, part in zip(scenarios, found, parts, strict=True):
            group = own.start if one.groups is None else one.groups[own].min()
            firsts = (group, defaulted, book.cohorts.portfolio[own.start], *[own.start] * 4)
            for first, sums, added in zip(firsts, whole, part, strict=True):
                rows = sums[first : first + len(added)]
                np.add(rows, added, out=rows)
        defaulted += int(book.cohorts.is_defaulted[own].sum())
        if len(overlay):
            overlay[range_of(book.loans.cohort, own)] = own_overlay
    return found, Overlay(*overlay.T)


def _check(book: LoanBook, scenario: Scenario) -> None:
    tables = [(one.shifts, one.classes, len(book.cohorts.pd)) for one in scenario.shifts]
    tables += [(one.changes, one.classes, len(book.collateral.cohort)) for one in scenario.prices]
    for table, classes, count in tables:
        if len(classes) != count or (classes >= len(table)).any() or np.isnan(table).any():
            raise ValueError(
                "Give each cohort a row of `shifts` and each property one of `changes`, or -1, and no NaN."
            )


def _empty_outcome(book: LoanBook, scenario: Scenario) -> Outcome:
    count, cases = len(book.cohorts.pd), 1 + len(scenario.years_ahead)
    return Outcome(
        losses=np.zeros((count if scenario.groups is None else scenario.groups.max(initial=-1) + 1, _LOSSES, cases)),
        defaulted_losses=np.zeros((book.cohorts.is_defaulted.sum(), cases)),
        paths=np.zeros((book.cohorts.portfolio.max(initial=-1) + 1, 2, len(Path._fields), scenario.horizon)),
        costs=np.zeros((count, len(scenario.cost_years))),
        is_covered=np.zeros(count, bool),
        reaches_pd=np.zeros(count, bool),
        sizes=np.zeros((count, 2)),
    )


_Chunk = tuple[LoanBook, list[Scenario]]


@dataclass(frozen=True)
class _Chunks(Sequence[_Chunk]):
    """Each is cut out when it is asked for, since all of them together could be as large as the book's figures."""

    book: LoanBook
    scenarios: Sequence[Scenario]
    ranges: list[slice]

    def __len__(self) -> int:
        return len(self.ranges)

    def __getitem__(self, index: int) -> _Chunk:  # type: ignore[override]
        own = self.ranges[index]
        book, properties = self.book.part(own)
        return book, [one.part(own, properties) for one in self.scenarios]


def _chunk_outcomes(rules: Rules, chunk: _Chunk) -> tuple[list[Outcome], Floats | None]:
    """The rows of each outcome start with the chunk's first group, portfolio or cohort."""
    book, scenarios = chunk
    found = snapshots_of(book, scenarios, rules)
    exposure, growth = np.ascontiguousarray(found.sums[:, 0, 0]), book.cohorts.growth
    standings = np.ascontiguousarray(found.sums[:, _LOSSES:].transpose(1, 2, 0))
    today = Standing(*standings[:, :1])
    baseline = np.array(baseline_path(exposure, growth, today, max(one.horizon for one in scenarios)))
    outcomes = []
    for one, shock, first in zip(scenarios, found.shocks, found.first_cases, strict=True):
        cases = [0, *(first + one.computed_years.index(ahead) for ahead in one.years_ahead)]
        groups = np.arange(len(exposure)) if one.groups is None else one.groups - one.groups.min()
        own = found.sums[:, :_LOSSES, cases]
        ecl = np.ascontiguousarray(Losses(*own.transpose(1, 2, 0)).ecl) * shock.is_covered
        losses = summed_by_group(own, groups, groups.max() + 1, only=shock.is_covered)
        defaulted = defaulted_losses(book, shock, max((one.horizon, *one.years_ahead)) + 1)

        paths = np.empty((2, len(Path._fields), one.horizon, len(exposure)))
        if one.horizon:
            paths[0], snapshots = baseline[:, : one.horizon], Standing(*standings[:, first : first + one.horizon + 1])
            paths[1] = scenario_path(exposure, growth, today, snapshots, shock.start, Path(*paths[0]))
            # A position that is in default today only loses more on its collateral.
            for amounts in ((path := Path(*paths[1])).default_loss, path.impairment):
                amounts[:, book.cohorts.is_defaulted] = np.diff(defaulted[:, : one.horizon + 1]).T
        added = Path(*paths[1]).impairment - Path(*paths[0]).impairment
        outcomes.append(
            Outcome(
                losses,
                defaulted[:, [0, *(ahead + 1 for ahead in one.years_ahead)]],
                _by_portfolio(paths, book.cohorts.portfolio, shock),
                np.cumsum(added, axis=0)[[years - 1 for years in one.cost_years]].T,
                shock.is_covered,
                shock.reaches_pd,
                np.transpose([ecl[0], np.abs(ecl - ecl[0]).max(axis=0)]),
            )
        )
    return outcomes, found.overlay if any(one.weight for one in scenarios) else None


def _by_portfolio(paths: Floats, portfolio: Ints, shock: Shock) -> Floats:
    """Sums the covered cohorts, which lie along the last axis. Portfolios become the first."""
    own, starts = np.unique(portfolio - portfolio[0], return_index=True)
    sums = np.zeros((own[-1] + 1, *paths.shape[:-1]))
    covered = paths if shock.is_covered.all() else paths * shock.is_covered
    sums[own] = np.moveaxis(np.add.reduceat(covered, starts, axis=-1), -1, 0)
    return sums
