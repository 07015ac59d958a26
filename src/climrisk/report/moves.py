"""How each cost moved against another run: by how much, for which causes, and through which names."""

import json
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import starmap
from typing import Any, NamedTuple

from climrisk.report.cost import Cost, Part, View, issuer_parts, method_name, read_costs
from climrisk.report.formats import MONEY, PERCENT, money, write
from climrisk.report.issuers import issuer_names
from climrisk.report.text import sentence_case
from climrisk.store.run import Run
from climrisk.store.run_tables import MOVES

_MOST_CAUSES, _MOST_NAMES, _NAMES_A_CAUSE = 3, 3, 2
# A name stands behind a move only if it makes this much of it.
_LEAST_SHARE_OF_A_MOVE = 0.01
_REST = "All else"
_CAUSE_NAMES = {"date": "A later date", "remainder": "A changed method, or unexplained"}


class Cause(NamedTuple):
    name: str
    amount: float
    issuer_ids: Sequence[str] = ()

    @property
    def is_rest(self) -> bool:
        return self.name == _REST


@dataclass(frozen=True)
class Move:
    sentence: str
    change: float = 0.0
    causes: Sequence[Cause] = ()
    """They add up to the change. They are the stored causes or, without any, the names or portfolios that moved."""


def is_over_horizon(now: Cost, then: Cost) -> bool:
    """Tells whether two costs are compared over the horizon: where both start late, or only that figure has moved."""
    has_moved_late = _is_same(now.amount, then.amount) and not _is_same(now.horizon_amount, then.horizon_amount)
    return now.has_horizon and (has_moved_late or not (now.amount or then.amount))


def _is_same(one: float | None, other: float | None) -> bool:
    return math.isclose(one or 0, other or 0, rel_tol=1e-9)


def amount_of(figure: Cost | Part, over_horizon: bool) -> float | None:
    return figure.horizon_amount if over_horizon else figure.amount


class Figures(NamedTuple):
    """One side of a comparison."""

    costs: dict[View, Cost]
    issuers: dict[View, list[Part]]
    held: Callable[[set[str]], Iterable[str]]
    """Picks those of some issuers that the book holds."""

    def unlisted(self, view: View, issuers: set[str]) -> Iterable[str]:
        """Picks the issuers whose cost is unknown, and not zero: a large book lists only some that it holds."""
        book = view._replace(portfolio=None)
        parts, cost = self.issuers.get(book, []), self.costs[book]
        sums = (
            (math.fsum(amount_of(one, late) or 0 for one in parts), amount_of(cost, late)) for late in (False, True)
        )
        return () if all(starmap(_is_same, sums)) else self.held(issuers - {one.value for one in parts})


def largest_movers(now: Figures, then: Figures, view: View, over_horizon: bool, change: float) -> dict[str, float]:
    """Finds the few issuers that add most to a change, each with its own."""
    new, old = (
        {str(one.value): amount_of(one, over_horizon) or 0.0 for one in side.issuers.get(view, ())}
        for side in (now, then)
    )
    moves = {issuer: new.get(issuer, 0.0) - old.get(issuer, 0.0) for issuer in new.keys() | old.keys()}
    large = {issuer for issuer, own in moves.items() if own / change >= _LEAST_SHARE_OF_A_MOVE}
    for side, listed in ((now, new), (then, old)):
        if absent := large - listed.keys():
            large.difference_update(side.unlisted(view, absent))
    return {
        issuer: moves[issuer] for issuer in sorted(large, key=lambda one: (-moves[one] / change, one))[:_MOST_NAMES]
    }


def read_moves(run: Run, other: Run) -> dict[View, Move]:
    """Compares each of a run's costs with the other run's. It is empty where the two have none in common."""
    costs, before = read_costs(run), read_costs(other) if other.info.currency == run.info.currency else {}
    if not costs.keys() & before.keys():
        return {}
    stored = _stored_causes(run, other)
    now, then = (
        Figures(own, {} if stored else issuer_parts(one), partial(issuer_names, one))
        for one, own in ((run, costs), (other, before))
    )
    moves = {}
    for view, cost in costs.items():
        old = before.get(view)
        over_horizon = old is not None and is_over_horizon(cost, old)
        amount, old_amount = amount_of(cost, over_horizon), amount_of(old, over_horizon) if old else None
        if old is None or amount is None or old_amount is None:
            moves[view] = Move("One of the two runs has no such figure.")
        elif _is_same(amount, old_amount):
            span = cost.span_text(over_horizon=over_horizon)
            moves[view] = Move(f"Unchanged at {money(amount, run.info.currency)}{span}.")
        else:
            change = amount - old_amount
            names = largest_movers(now, then, view, over_horizon, change)
            causes = stored.get(view) or [Cause("", own, [issuer]) for issuer, own in names.items()]
            causes = causes or _by_portfolio(view, costs, before, over_horizon)
            sentence = _sentence(cost, old, change, over_horizon, run.info.currency)
            moves[view] = Move(sentence, change, _largest(causes, change))
    return moves


def _by_portfolio(view: View, now: dict[View, Cost], then: dict[View, Cost], over_horizon: bool) -> list[Cause]:
    """Splits the whole book's move among its portfolios, for a book in which no name stands out."""
    changes: dict[str, float] = {}
    for sign, costs in ((1, now), (-1, then)) if view.portfolio is None else ():
        for own, cost in costs.items():
            if own.portfolio is not None and own._replace(portfolio=None) == view:
                changes[own.portfolio] = changes.get(own.portfolio, 0.0) + sign * (amount_of(cost, over_horizon) or 0.0)
    return [Cause(*pair) for pair in changes.items() if pair[1]] if len(changes) > 1 else []


def _sentence(now: Cost, then: Cost, change: float, over_horizon: bool, currency: str) -> str:
    old, new = (write(amount_of(one, over_horizon), MONEY) for one in (then, now))
    old_span, span = (one.span_text(over_horizon=over_horizon) for one in (then, now))
    old += old_span if old_span != span else ""
    said = f"{'Up' if change > 0 else 'Down'} {money(abs(change), currency)}, from {old} to {new}{span}."
    if then.exposure and abs(growth := now.exposure / then.exposure - 1) >= 0.005:
        said += f" Exposure {write(growth, PERCENT.with_digits(2).signed)}."
    if abs((now.coverage or 0) - (then.coverage or 0)) >= 0.02:
        said += f" Coverage was {then.coverage_text}."
    if now.method != then.method:
        said += f" The method was {method_name(then.method)}."
    return said


def _largest(causes: list[Cause], change: float) -> list[Cause]:
    """Keeps the largest causes, and adds one for all that is left."""
    kept = sorted(causes, key=lambda one: -abs(one.amount))[:_MOST_CAUSES]
    rest = change - math.fsum(one.amount for one in kept)
    kept = [one._replace(issuer_ids=one.issuer_ids[:_NAMES_A_CAUSE]) for one in kept]
    return [*kept, Cause(_REST, rest)] if kept and abs(rest) > 1e-6 * abs(change) else kept


def _stored_rows(run: Run, other: Run) -> list[dict[str, Any]]:
    query = f"FROM {MOVES.name} WHERE previous_run_id = ?"
    return run.rows(query, [other.run_id]) if run.has(MOVES.name) else []


def _stored_causes(run: Run, other: Run) -> dict[View, list[Cause]]:
    causes: dict[View, list[Cause]] = {}
    for row in _stored_rows(run, other):
        if row["amount"] is not None:
            name = _CAUSE_NAMES.get(row["cause"], sentence_case(row["cause"]))
            own = causes.setdefault(View(*(row[key] for key in View._fields)), [])
            own.append(Cause(name, row["amount"], json.loads(row["issuer_ids"])))
    return causes


def why_no_causes(run: Run, other: Run) -> str:
    """Says why a run stored no causes of its move, and how to get them. It is empty where it stored some."""
    rows = _stored_rows(run, other)
    if any(row["amount"] is not None for row in rows):
        return ""
    return " ".join([*(row["note"] for row in rows if row["note"]), "`climrisk diff --explain` finds the causes."])
