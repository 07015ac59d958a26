"""The study's positions as the engine's arrays. An obligor is an issuer within one portfolio."""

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
from climrisk.tasks.axes import indices_in
from climrisk.tasks.stress.debt import Debt, Treatment, debt_keys, position_keys
from climrisk.tasks.stress.figures import Figures
from climrisk.tasks.stress.tables import SCHEDULES, SHARES


class Defaulted(NamedTuple):
    obligor: Ints
    exposure: Floats
    lgd: Floats


class Shares(NamedTuple):
    obligor: Ints
    exposure: Floats
    long_exposure: Floats


class StressBook:
    """The obligors are the rows of `inputs.exposures`. A name in `_rows` holds indices among the bonds and loans."""

    def __init__(self, ctx: StepContext) -> None:
        self._ctx, self._settings = ctx, ctx.settings(StressSettings)
        debt, shares = Debt(ctx, ctx.arrow(SCHEDULES.name)), ctx.arrow(SHARES.name)
        obligors = ctx.arrow("inputs.exposures", "portfolio", "issuer_id")
        self.issuers = ctx.arrow("inputs.profiles", "issuer_id", "nace", "country")
        self.portfolios = obligors["portfolio"].unique()
        self.obligor_portfolio = indices_in(obligors["portfolio"], self.portfolios)
        self.obligor_issuer = indices_in(obligors["issuer_id"], self.issuers["issuer_id"])

        is_defaulted = debt.treatment == Treatment.DEFAULTED
        self.exposure = self.by_obligor(debt.obligor, np.abs(debt.exposure) * ~is_defaulted)
        self.shares = Shares(
            self._obligors_of(shares), shares["exposure"].to_numpy(), shares["long_exposure"].to_numpy()
        )

        self.defaulted_rows = rows = np.flatnonzero(is_defaulted)
        self.defaulted = Defaulted(debt.obligor[rows], debt.exposure[rows], _filled(debt.lgd[rows], self._settings.lgd))
        self.scheduled_rows = np.flatnonzero(debt.treatment == Treatment.SCHEDULED)
        self.scheduled_obligors = debt.obligor[self.scheduled_rows]
        self.schedules = self._schedules(debt) if len(self.scheduled_rows) else None
        self.loan_rows, loans = self._rows_and_loans(debt)
        self.loan_book = LoanBook(*self._migration_and_borrowers(debt.obligor_borrower), loans)

    @cached_property
    def debt_keys(self) -> pa.ChunkedArray:
        return debt_keys(self._ctx)

    def by_obligor(self, obligors: Ints, amounts: Floats) -> Floats:
        """Adds amounts up by their obligors."""
        return np.asarray(np.bincount(obligors, amounts, len(self.obligor_issuer)), dtype=np.float64)

    def portfolio_totals(self, figures: Figures) -> pa.Table:
        """Gives a row for each portfolio and snapshot."""
        sums = figures.sums
        if figures.scenario.groups is None:
            sums = sums.merged(self.obligor_portfolio, len(self.portfolios))
        return sums.table(pa.table({"portfolio": self.portfolios}))

    def issuer_indices(self, issuer_ids: "pd.Index[str]") -> Ints:
        """Finds, for each obligor, the index of its issuer among these, or -1."""
        own, given = self.issuers["issuer_id"], pa.table({"id": pa.array(issuer_ids, pa.string())})["id"]
        if not (own.equals(given) or issuer_ids.is_unique):
            raise ValueError("A method gives an issuer twice.")
        return indices_in(own, given)[self.obligor_issuer]

    def _obligors_of(self, rows: pa.Table) -> Ints:
        # The obligors are in the order of portfolio and issuer.
        count, issuer = len(self.issuers), indices_in(rows["issuer_id"], self.issuers["issuer_id"])
        wanted = indices_in(rows["portfolio"], self.portfolios) * count + issuer
        return np.searchsorted(self.obligor_portfolio * count + self.obligor_issuer, wanted)

    def _rows_and_loans(self, debt: Debt) -> tuple[Ints, Loans]:
        rated, settings = np.flatnonzero(debt.treatment == Treatment.RATED), self._settings
        rows = rated[np.argsort(debt.obligor[rated])]
        life_years = _filled(debt.life_years[rows], settings.default_life_years)
        return rows, Loans(
            in_stage2=(debt.column("stage") == 2)[rows],
            is_annuity=debt.column("is_annuity")[rows],
            rate=_filled(debt.column("coupon")[rows], settings.discount_rate),
            borrower=debt.obligor[rows],
            exposure=debt.exposure[rows],
            life_years=np.minimum(life_years, MOST_LIFE_YEARS, out=life_years),
            lgd=_filled(debt.lgd[rows], settings.lgd),
        )

    def _migration_and_borrowers(self, obligor_borrower: Ints) -> tuple[Floats, Borrowers]:
        cells, grades = self._ctx.arrow("inputs.migration_matrices"), pa.array(GRADES)
        kinds = cells["kind"].unique()
        migration = np.tile(np.eye(len(GRADES)), (max(len(kinds), 1), 1, 1))
        at = (
            indices_in(cells["kind"], kinds),
            indices_in(cells["from_grade"], grades),
            indices_in(cells["to_grade"], grades),
        )
        migration[at] = cells["probability"].to_numpy()
        rated = self._ctx.arrow("inputs.borrowers", "pd", "kind", "start_grade", "worse_weight")
        rated = rated.take(pa.array(obligor_borrower, mask=obligor_borrower < 0))
        # An obligor that is unrated or in default has no loan here, so any curve will do for it.
        borrowers = Borrowers(
            pd=rated["pd"].fill_null(MOST_PD).to_numpy(),
            matrix=np.maximum(indices_in(rated["kind"], kinds), 0),
            start_grade=np.maximum(indices_in(rated["start_grade"], grades[:-1]), 0),
            worse_weight=np.clip(rated["worse_weight"].fill_null(0).to_numpy(), 0, 1),
        )
        return migration, borrowers

    def _schedules(self, debt: Debt) -> Schedules:
        rows, own = self._ctx.arrow(SCHEDULES.name), self.scheduled_rows
        position = indices_in(position_keys(rows), self.debt_keys.take(own))
        rows, position = rows.filter(position >= 0), position[position >= 0]
        # The rows are in the order of their key, so each first year starts a schedule.
        year = rows["life_year"].to_numpy() - 1
        schedule = np.cumsum(year == 0) - 1
        by_year = np.zeros((3, schedule[-1] + 1, year.max() + 1))
        by_year[:, schedule, year] = [rows[name].to_numpy() for name in ("pd", "lgd", "ead")]
        marginal_pd, lgd, amount = by_year
        return Schedules(
            position=position[year == 0],
            weight=rows["weight"].to_numpy()[year == 0],
            years=np.bincount(schedule),
            marginal_pd=marginal_pd,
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
