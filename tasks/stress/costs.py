"""The paths, each scenario's cost with its range, and the IFRS 9 overlay, as rows of their tables."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats
from climrisk.models.stress import Outcome, Overlay, Path
from climrisk.study.models.stress import StressSettings
from climrisk.study.stress_projection import SHORT_HORIZON
from climrisk.tasks.stress.book import StressBook
from climrisk.tasks.stress.cases import BookCase
from climrisk.tasks.stress.cost_by import CostBreakdowns
from climrisk.tasks.stress.path_tables import COST, COST_BY, COST_VARIANTS, OVERLAY, PATH


class _Sum(NamedTuple):
    """A case's added impairment so far, shaped (portfolios and last the whole book, years). NaN is not covered."""

    scenario: str
    method: str
    variant: str | None
    in_range: bool
    added: Floats


class Costs:
    """Collects the cases that have a path."""

    def __init__(self, ctx: StepContext, book: StressBook) -> None:
        self._ctx, self._book = ctx, book
        self._portfolios = [*book.portfolios.to_pylist(), None]
        self._sums: list[_Sum] = []
        self._leads: list[tuple[_Sum, dict[str, Floats], str | None]] = []
        self._paths: list[pa.Table] = []
        self._breakdowns: list[pa.Table] = []
        self._is_weighted = np.zeros(len(book.cohort_rows), bool)

    @cached_property
    def _by_dimension(self) -> CostBreakdowns:
        return CostBreakdowns(self._book, self._ctx.settings(StressSettings).listed_issuers)

    def add(self, one: BookCase, outcome: Outcome) -> None:
        book, case = self._book, one.case
        paths = np.full((len(book.portfolios), *outcome.paths.shape[1:]), np.nan)
        covered = np.flatnonzero(book.by_portfolio(outcome.is_covered))
        paths[covered] = outcome.paths[covered]
        baseline, path = (Path(*own) for own in paths.transpose(1, 2, 0, 3))
        added = np.cumsum(path.impairment - baseline.impairment, axis=1)
        whole = added[covered].sum(axis=0) if len(covered) else np.full(one.horizon, np.nan)
        self._sums.append(_Sum(case.scenario, case.method, case.variant, case.in_range, np.vstack([added, whole])))
        if case.variant is not None:
            return
        exposures = {
            "covered_exposure": book.by_portfolio(book.cohort_exposure * outcome.is_covered),
            "pd_covered_exposure": book.by_portfolio(book.cohort_exposure * outcome.reaches_pd),
        }
        count = len(book.portfolios) * one.horizon
        labels = {"scenario": case.scenario, "method": case.method, "is_lead": one.is_lead}
        columns = {name: pa.repeat(label, count) for name, label in labels.items()}
        columns |= {name: own.ravel() for name, own in path._asdict().items()}
        columns |= {f"base_{name}": own.ravel() for name, own in baseline._asdict().items()}
        columns |= {name: own.repeat(one.horizon) for name, own in exposures.items()}
        columns["portfolio"] = book.portfolios.take(np.arange(count) // one.horizon)
        columns["year"] = self._ctx.as_of.year + 1 + np.arange(count) % one.horizon
        self._paths.append(pa.table(columns))
        if one.is_lead:
            exposures["exposure"] = np.asarray(np.bincount(book.obligor_portfolio, book.exposure), np.float64)
            totals = {name: np.append(own, own.sum()) for name, own in exposures.items()}
            self._leads.append((self._sums[-1], totals, case.caveat))
            self._breakdowns.append(self._by_dimension.table(case.scenario, _horizons(one.horizon), outcome))
            self._is_weighted |= outcome.is_covered & bool(one.weight)

    def write(self, overlay: Overlay | None) -> None:
        ctx = self._ctx
        ctx.write(PATH, pa.concat_tables(self._paths) if self._paths else [])
        ctx.write(COST_BY, pa.concat_tables(self._breakdowns) if self._breakdowns else [])
        ctx.write(COST, [row for lead in self._leads for row in self._cost_rows(*lead)])
        variants = [
            one._asdict() | {"portfolio": portfolio, "horizon_years": years, "added_impairment": own[years - 1]}
            for one in self._sums
            if one.variant is not None
            for portfolio, own in zip(self._portfolios, one.added, strict=True)
            for years in _horizons(len(own))
        ]
        ctx.write(COST_VARIANTS, variants)
        if overlay is not None:
            ctx.write(OVERLAY, self._overlay_rows(overlay))

    def _cost_rows(self, lead: _Sum, exposures: dict[str, Floats], caveat: str | None) -> list[dict[str, Any]]:
        in_range = [one.added for one in self._sums if one[:2] == lead[:2] and one.in_range]
        rows = []
        for years in _horizons(lead.added.shape[1]):
            sums = [added[:, years - 1] for added in in_range if added.shape[1] >= years]
            cost = lead.added[:, years - 1]
            ends = {"low": np.fmin.reduce(sums), "high": np.fmax.reduce(sums)}
            figures = {name: np.where(np.isnan(cost), np.nan, own) for name, own in ends.items()}
            figures |= {"added_impairment": cost, **exposures}
            rows += [
                {"portfolio": portfolio, "scenario": lead.scenario, "horizon_years": years, "method": lead.method}
                | {name: own[index] for name, own in figures.items()}
                | {"caveat": caveat}
                for index, portfolio in enumerate(self._portfolios)
            ]
        return rows

    def _overlay_rows(self, overlay: Overlay) -> pa.Table:
        book = self._book
        rows = self._ctx.arrow("inputs.credit_book", "portfolio", "position_id", "issuer_id", "provision")
        rows = rows.rename_columns({"provision": "booked_provision"})
        stage = np.where(book.debt.column("is_defaulted"), 3, np.where(book.debt.column("stage") == 2, 2, 1))
        is_covered = self._is_weighted[book.loan_book.loans.cohort]
        for name, of_loans in overlay._asdict().items():
            amounts = np.full(len(rows), np.nan)
            amounts[book.loan_rows] = of_loans if name == "base_provision" else np.where(is_covered, of_loans, np.nan)
            rows = rows.append_column(name, [amounts])
        return rows.append_column("stage", [stage])


def _horizons(horizon: int) -> list[int]:
    return sorted({SHORT_HORIZON, horizon})
