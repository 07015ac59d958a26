"""The study's positions as the engine's arrays. A line is one portfolio's positions in one issuer."""

from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats, Ints
from climrisk.models.credit import GRADES, MOST_PD
from climrisk.models.stress import Borrowers, LoanBook, Loans, Schedules
from climrisk.store.key_order import stable_order
from climrisk.study.models.stress import MOST_LIFE_YEARS, StressSettings
from climrisk.tasks.stress.debt import Treatment, debt_keys, places, position_keys, read_debt
from climrisk.tasks.stress.tables import SCHEDULES, SHARES


class StressBook:
    """Lines are in the order of portfolio and issuer. A name in `_rows` holds places among the bonds and loans."""

    def __init__(self, ctx: StepContext) -> None:
        settings = ctx.settings(StressSettings)
        read, shares = read_debt(ctx, ctx.arrow(SCHEDULES.name)), ctx.arrow(SHARES.name)
        debt = read.rows
        self.issuers = ctx.arrow("inputs.profiles", "issuer_id", "nace", "country")
        self.portfolios = pa.concat_arrays([rows["portfolio"].unique() for rows in (debt, shares)]).unique().sort()
        self._ctx = ctx

        held = np.concatenate([self._line_keys(debt), self._line_keys(shares)])
        order = stable_order(held)
        starts_line = np.diff(held[order], prepend=-1) > 0
        keys, line = held[order[starts_line]], np.empty_like(held)
        line[order] = np.cumsum(starts_line) - 1
        self.line_portfolio, self.line_issuer = np.divmod(keys, max(len(self.issuers), 1))
        self.debt_line, share_line = line[: len(debt)], line[len(debt) :]

        self.debt_exposure: Floats = debt["exposure_at_default"].to_numpy()
        self.debt_lgd: Floats = np.nan_to_num(read.lgd, nan=settings.lgd)
        is_defaulted = read.treatment == Treatment.DEFAULTED
        self.defaulted_rows = np.flatnonzero(is_defaulted)
        scheduled_rows = np.flatnonzero(read.treatment == Treatment.SCHEDULED)
        self.exposure = self.by_line(self.debt_line, np.where(is_defaulted, 0, np.abs(self.debt_exposure)))
        self.equity_exposure = self.by_line(share_line, shares["exposure"].to_numpy())
        self.long_equity = self.by_line(share_line, shares["long_exposure"].to_numpy())

        rate = debt["coupon"].fill_null(settings.discount_rate).to_numpy()
        in_stage2 = debt["stage"].fill_null(1).to_numpy() == 2
        order = order[order < len(debt)]
        rows = self.loan_rows = order[read.treatment[order] == Treatment.RATED]
        life = np.minimum(debt["life_years"].fill_null(settings.default_life_years).to_numpy(), MOST_LIFE_YEARS)
        loans = Loans(
            borrower=self.debt_line[rows],
            exposure=self.debt_exposure[rows],
            life_years=life[rows],
            is_annuity=debt["is_annuity"].to_numpy()[rows],
            rate=rate[rows],
            lgd=self.debt_lgd[rows],
            in_stage2=in_stage2[rows],
        )
        self.loan_book = self._loan_book(ctx, loans)
        self.scheduled_rows = scheduled_rows
        self.schedules = self._schedules(ctx, rate, in_stage2) if len(scheduled_rows) else None

    @property
    def longest_life_years(self) -> int:
        """How many years of shifts can matter after a snapshot."""
        scheduled = self.schedules.chance.shape[1] if self.schedules else 1
        return max(int(np.ceil(self.loan_book.loans.life_years.max(initial=1))), scheduled)

    @cached_property
    def debt_keys(self) -> pa.ChunkedArray:
        return debt_keys(self._ctx)

    def by_line(self, lines: Ints, amounts: Floats) -> Floats:
        """Adds amounts up by their lines."""
        return np.asarray(np.bincount(lines, amounts, len(self.line_issuer)), dtype=np.float64)

    def issuer_places(self, issuer_ids: "pd.Index[str]") -> Ints:
        """For each line, the place of its issuer among these, or -1."""
        own, given = self.issuers["issuer_id"], pa.table({"id": pa.array(issuer_ids, pa.string())})["id"]
        return self.line_issuer if own.equals(given) else places(own, given)[self.line_issuer]

    def _line_keys(self, rows: pa.Table) -> Ints:
        issuer = places(rows["issuer_id"], self.issuers["issuer_id"])
        return places(rows["portfolio"], self.portfolios) * len(self.issuers) + issuer

    def _loan_book(self, ctx: StepContext, loans: Loans) -> LoanBook:
        cells, grades = ctx.arrow("inputs.migration_matrices"), pa.array(GRADES)
        kinds = cells["kind"].unique()
        migration = np.tile(np.eye(len(GRADES)), (max(len(kinds), 1), 1, 1))
        at = (places(cells["kind"], kinds), places(cells["from_grade"], grades), places(cells["to_grade"], grades))
        migration[at] = cells["probability"].to_numpy()
        rated = ctx.arrow("inputs.borrowers")
        of_line = pc.index_in(self.issuers["issuer_id"], value_set=rated["issuer_id"]).take(self.line_issuer)
        rated = rated.select(["pd", "kind", "start_grade", "worse_weight"]).take(of_line)
        # A line that is unrated or in default has no loan here, so any curve will do for it.
        borrowers = Borrowers(
            pd=rated["pd"].fill_null(MOST_PD).to_numpy(),
            matrix=np.maximum(places(rated["kind"], kinds), 0),
            start_grade=np.maximum(places(rated["start_grade"], grades[:-1]), 0),
            worse_weight=np.clip(rated["worse_weight"].fill_null(0).to_numpy(), 0, 1),
        )
        return LoanBook(migration, borrowers, loans)

    def _schedules(self, ctx: StepContext, rate: Floats, in_stage2: np.ndarray) -> Schedules:
        rows, own = ctx.arrow(SCHEDULES.name), self.scheduled_rows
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
            exposure=self.debt_exposure[own],
            rate=rate[own],
            in_stage2=in_stage2[own],
        )
