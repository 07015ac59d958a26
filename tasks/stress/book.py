"""The study's positions as the engine's arrays. A line is one portfolio's positions in one issuer."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats, Ints
from climrisk.models.credit import GRADES, MOST_PD
from climrisk.models.stress import Borrowers, LoanBook, Loans, Schedules
from climrisk.study.models.stress import MOST_LIFE_YEARS, StressSettings
from climrisk.tasks.stress.debt import Debt, Treatment, debt_keys, places, position_keys
from climrisk.tasks.stress.figures import Figures
from climrisk.tasks.stress.tables import SCHEDULES, SHARES


class Defaulted(NamedTuple):
    line: Ints
    exposure: Floats
    lgd: Floats


class Shares(NamedTuple):
    line: Ints
    exposure: Floats
    long_exposure: Floats


class StressBook:
    """The lines are the rows of `inputs.exposures`. A name in `_rows` holds places among the bonds and loans."""

    def __init__(self, ctx: StepContext) -> None:
        self._ctx, self._settings = ctx, ctx.settings(StressSettings)
        debt, shares = Debt(ctx, ctx.arrow(SCHEDULES.name)), ctx.arrow(SHARES.name)
        lines = ctx.arrow("inputs.exposures", "portfolio", "issuer_id")
        self.issuers = ctx.arrow("inputs.profiles", "issuer_id", "nace", "country")
        self.portfolios = lines["portfolio"].unique()
        self.line_portfolio = places(lines["portfolio"], self.portfolios)
        self.line_issuer = places(lines["issuer_id"], self.issuers["issuer_id"])

        is_defaulted = debt.treatment == Treatment.DEFAULTED
        self.exposure = self.by_line(debt.line, np.abs(debt.exposure) * ~is_defaulted)
        self.shares = Shares(self._lines_of(shares), shares["exposure"].to_numpy(), shares["long_exposure"].to_numpy())

        self.defaulted_rows = rows = np.flatnonzero(is_defaulted)
        self.defaulted = Defaulted(debt.line[rows], debt.exposure[rows], _filled(debt.lgd[rows], self._settings.lgd))
        self.scheduled_rows = np.flatnonzero(debt.treatment == Treatment.SCHEDULED)
        self.scheduled_lines = debt.line[self.scheduled_rows]
        self.schedules = self._schedules(debt) if len(self.scheduled_rows) else None
        self.loan_rows, loans = self._rows_and_loans(debt)
        self.loan_book = LoanBook(*self._migration_and_borrowers(debt.line_borrower), loans)

    @cached_property
    def debt_keys(self) -> pa.ChunkedArray:
        return debt_keys(self._ctx)

    def by_line(self, lines: Ints, amounts: Floats) -> Floats:
        """Adds amounts up by their lines."""
        return np.asarray(np.bincount(lines, amounts, len(self.line_issuer)), dtype=np.float64)

    def portfolio_totals(self, figures: Figures) -> pa.Table:
        """Gives a row for each portfolio and snapshot."""
        sums = figures.sums
        if figures.scenario.groups is None:
            sums = sums.merged(self.line_portfolio, len(self.portfolios))
        return sums.table(pa.table({"portfolio": self.portfolios}))

    def issuer_places(self, issuer_ids: "pd.Index[str]") -> Ints:
        """For each line, the place of its issuer among these, or -1."""
        own, given = self.issuers["issuer_id"], pa.table({"id": pa.array(issuer_ids, pa.string())})["id"]
        if not (own.equals(given) or issuer_ids.is_unique):
            raise ValueError("A method gives an issuer twice.")
        return places(own, given)[self.line_issuer]

    def _lines_of(self, rows: pa.Table) -> Ints:
        # The lines are in the order of portfolio and issuer.
        count, issuer = len(self.issuers), places(rows["issuer_id"], self.issuers["issuer_id"])
        wanted = places(rows["portfolio"], self.portfolios) * count + issuer
        return np.searchsorted(self.line_portfolio * count + self.line_issuer, wanted)

    def _rows_and_loans(self, debt: Debt) -> tuple[Ints, Loans]:
        rated, settings = np.flatnonzero(debt.treatment == Treatment.RATED), self._settings
        rows = rated[np.argsort(debt.line[rated])]
        life_years = _filled(debt.life_years[rows], settings.default_life_years)
        return rows, Loans(
            in_stage2=(debt.column("stage") == 2)[rows],
            is_annuity=debt.column("is_annuity")[rows],
            rate=_filled(debt.column("coupon")[rows], settings.discount_rate),
            borrower=debt.line[rows],
            exposure=debt.exposure[rows],
            life_years=np.minimum(life_years, MOST_LIFE_YEARS, out=life_years),
            lgd=_filled(debt.lgd[rows], settings.lgd),
        )

    def _migration_and_borrowers(self, line_borrower: Ints) -> tuple[Floats, Borrowers]:
        cells, grades = self._ctx.arrow("inputs.migration_matrices"), pa.array(GRADES)
        kinds = cells["kind"].unique()
        migration = np.tile(np.eye(len(GRADES)), (max(len(kinds), 1), 1, 1))
        at = (places(cells["kind"], kinds), places(cells["from_grade"], grades), places(cells["to_grade"], grades))
        migration[at] = cells["probability"].to_numpy()
        rated = self._ctx.arrow("inputs.borrowers", "pd", "kind", "start_grade", "worse_weight")
        rated = rated.take(pa.array(line_borrower, mask=line_borrower < 0))
        # A line that is unrated or in default has no loan here, so any curve will do for it.
        borrowers = Borrowers(
            pd=rated["pd"].fill_null(MOST_PD).to_numpy(),
            matrix=np.maximum(places(rated["kind"], kinds), 0),
            start_grade=np.maximum(places(rated["start_grade"], grades[:-1]), 0),
            worse_weight=np.clip(rated["worse_weight"].fill_null(0).to_numpy(), 0, 1),
        )
        return migration, borrowers

    def _schedules(self, debt: Debt) -> Schedules:
        rows, own = self._ctx.arrow(SCHEDULES.name), self.scheduled_rows
        position = places(position_keys(rows), self.debt_keys.take(own))
        rows, position = rows.filter(position >= 0), position[position >= 0]
        # The rows are in the order of their key, so each first year starts a schedule.
        year = rows["life_year"].to_numpy() - 1
        schedule = np.cumsum(year == 0) - 1
        by_year = np.zeros((3, schedule[-1] + 1, year.max() + 1))
        by_year[:, schedule, year] = [rows[name].to_numpy() for name in ("pd", "lgd", "ead")]
        chance, lgd, amount = by_year
        return Schedules(
            position=position[year == 0],
            weight=rows["weight"].to_numpy()[year == 0],
            years=np.bincount(schedule),
            chance=chance,
            lgd=lgd,
            amount=amount,
            exposure=debt.exposure[own],
            rate=_filled(debt.column("coupon")[own], self._settings.discount_rate),
            in_stage2=debt.column("stage")[own] == 2,
        )


def _filled(values: Floats, default: float) -> Floats:
    """In place."""
    values[np.isnan(values)] = default
    return values
