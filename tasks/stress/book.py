"""The study's positions as the engine's arrays. An obligor is an issuer within one portfolio."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.credit import GRADES, MOST_PD
from climrisk.models.credit.basel import EXPOSURE_CLASSES
from climrisk.models.stress import Cohorts, Collateral, LoanBook, Loans, Schedules
from climrisk.models.stress.loans import AMORTIZATIONS, CONSTANT_PD
from climrisk.study.models.stress import MOST_LIFE_YEARS, StressSettings
from climrisk.tasks.axes import indices_in
from climrisk.tasks.stress.collateral import pledges
from climrisk.tasks.stress.debt import Debt, Treatment, position_rows
from climrisk.tasks.stress.growth import issuer_growth
from climrisk.tasks.stress.tables import SCHEDULES, SHARES


class Shares(NamedTuple):
    obligor: Ints
    exposure: Floats
    long_exposure: Floats


class StressBook:
    """The obligors are the rows of `inputs.exposures`. A name in `_rows` holds indices among the bonds and loans."""

    def __init__(self, ctx: StepContext) -> None:
        self._ctx, self._settings = ctx, ctx.settings(StressSettings)
        self.debt = debt = Debt(ctx, ctx.arrow(SCHEDULES.name))
        obligors, shares = ctx.arrow("inputs.exposures", "portfolio", "issuer_id"), ctx.arrow(SHARES.name)
        self.issuers = ctx.arrow("inputs.profiles", "issuer_id", "nace", "country")
        self.portfolios = obligors["portfolio"].unique()
        self.obligor_portfolio = indices_in(obligors["portfolio"], self.portfolios)
        self.obligor_issuer = indices_in(obligors["issuer_id"], self.issuers["issuer_id"])
        self.exposure = self.by_obligor(debt.obligor, debt.performing_exposure())
        self.shares = Shares(
            self._obligors_of(shares), shares["exposure"].to_numpy(), shares["long_exposure"].to_numpy()
        )

        self.pledges = pledges(ctx)
        secured_rows = position_rows(ctx, self.pledges)
        self.loan_rows, cohort, starts = self._in_cohorts(secured_rows)
        self.cohort_rows = self.loan_rows[starts]
        """Of each cohort's first loan."""
        self.cohort_obligor = debt.obligor[self.cohort_rows]
        # The last is for a pledge or a schedule of a position that the engine does not take.
        row_cohort = np.full(len(debt.obligor) + 1, -1)
        row_cohort[self.loan_rows] = cohort
        secured = row_cohort[secured_rows]
        self.collateral_pledges = taken = np.argsort(secured, kind="stable")[np.count_nonzero(secured < 0) :]
        """For each property of the loan book's `collateral`, its row of `pledges`."""
        collateral = Collateral(secured[taken], self.pledges["value"].to_numpy()[taken] * (1 - self._settings.haircut))
        schedules = self._schedules(row_cohort)
        migration, cohorts = self._migration_and_cohorts(schedules)
        self.loan_book = LoanBook(migration, cohorts, self._loans(cohort), collateral, schedules)
        self.cohort_exposure = np.where(cohorts.is_defaulted, 0.0, np.bincount(cohort, self.loan_book.loans.exposure))
        """Zero for a cohort in default."""

    def by_obligor(self, obligors: Ints, amounts: Floats) -> Floats:
        """Adds amounts up by their obligors."""
        return np.asarray(np.bincount(obligors, amounts, len(self.obligor_issuer)), dtype=np.float64)

    def by_portfolio(self, of_cohorts: Floats | Bools) -> Floats:
        """Adds the cohorts' amounts up by their portfolios."""
        return np.asarray(np.bincount(self.loan_book.cohorts.portfolio, of_cohorts, len(self.portfolios)), np.float64)

    def issuer_indices(self, issuer_ids: "pd.Index[str]") -> Ints:
        """Finds, for each obligor, the index of its issuer among these, or -1."""
        own, given = self.issuers["issuer_id"], pa.table({"id": pa.array(issuer_ids, pa.string())})["id"]
        if not (own.equals(given) or issuer_ids.is_unique):
            raise ValueError("A method gives an issuer twice.")
        return indices_in(own, given)[self.obligor_issuer]

    def obligor_classes(self, classes: "pd.Series[int]") -> Ints:
        """Gives each obligor its issuer's class, or -1."""
        return np.append(classes.to_numpy(np.int64), -1)[self.issuer_indices(classes.index)]

    def _obligors_of(self, rows: pa.Table) -> Ints:
        # The obligors are in the order of portfolio and issuer.
        count, issuer = len(self.issuers), indices_in(rows["issuer_id"], self.issuers["issuer_id"])
        wanted = indices_in(rows["portfolio"], self.portfolios) * count + issuer
        return np.searchsorted(self.obligor_portfolio * count + self.obligor_issuer, wanted)

    def _in_cohorts(self, secured_rows: Ints) -> tuple[Ints, Ints, Ints]:
        """The rows that the engine takes in the order of their cohorts, each one's cohort, and each cohort's first."""
        debt = self.debt
        is_alone = debt.treatment != Treatment.RATED
        is_alone[secured_rows[secured_rows >= 0]] = True
        rows = np.flatnonzero(np.isin(debt.treatment, (Treatment.RATED, Treatment.SCHEDULED, Treatment.DEFAULTED)))
        rows = rows[np.argsort((2 * debt.obligor + is_alone)[rows])]
        is_first = is_alone[rows]
        is_first[:1] = True
        telling: list[NDArray[Any]] = [debt.obligor, np.nan_to_num(debt.column("pd"))]
        for values in (*telling, *(debt.labels(name)[0] for name in ("exposure_class", "dimensions"))):
            is_first[1:] |= np.diff(values[rows]) != 0
        return rows, np.cumsum(is_first) - 1, np.flatnonzero(is_first)

    def _loans(self, cohort: Ints) -> Loans:
        debt, rows, settings = self.debt, self.loan_rows, self._settings
        # Only a rated loan's life is used.
        life_years = np.where(debt.treatment[rows] == Treatment.RATED, debt.life_years[rows], 1)
        return Loans(
            cohort=cohort,
            exposure=debt.exposure[rows],
            life_years=np.minimum(_filled(life_years, settings.default_life_years), MOST_LIFE_YEARS, out=life_years),
            amortization=debt.indices("amortization", AMORTIZATIONS)[rows],
            rate=_filled(debt.column("coupon")[rows], settings.discount_rate),
            lgd=_filled(debt.lgd[rows], settings.lgd),
            in_stage2=(debt.column("stage") == 2)[rows],
            risk_weight=debt.column("standardised_risk_weight")[rows],
        )

    def _migration_and_cohorts(self, schedules: Schedules | None) -> tuple[Floats, Cohorts]:
        cells, grades = self._ctx.arrow("inputs.migration_matrices"), pa.array(GRADES)
        kinds = cells["kind"].unique()
        migration = np.tile(np.eye(len(GRADES)), (max(len(kinds), 1), 1, 1))
        at = (
            indices_in(cells["kind"], kinds),
            indices_in(cells["from_grade"], grades),
            indices_in(cells["to_grade"], grades),
        )
        migration[at] = cells["probability"].to_numpy()
        debt, rows, borrower = self.debt, self.cohort_rows, self.debt.obligor_borrower[self.cohort_obligor]
        rated = self._ctx.arrow("inputs.borrowers", "pd", "kind", "start_grade", "worse_weight")
        has_own_pd = ~np.isnan(debt.column("pd")[rows])

        def taken(own: NDArray[Any], of_borrowers: NDArray[Any], of_unrated: float) -> NDArray[Any]:
            return np.where(has_own_pd, own[rows], np.append(of_borrowers, of_unrated)[borrower])

        # A cohort that is in default or has schedules needs no curve, so any will do for it.
        pds = taken(debt.column("pd"), rated["pd"].to_numpy(), MOST_PD)
        if schedules:
            first_pds = np.bincount(schedules.cohort, schedules.weight * schedules.marginal_pd[:, 0])
            pds[schedules.cohort] = first_pds[schedules.cohort]
        start_grade = taken(debt.indices("start_grade", GRADES[:-1]), indices_in(rated["start_grade"], grades[:-1]), 0)
        worse_weight = taken(debt.column("worse_weight"), rated["worse_weight"].to_numpy(), 0)
        return migration, Cohorts(
            portfolio=self.obligor_portfolio[self.cohort_obligor],
            pd=pds,
            # Households have no matrix unless the user gives one.
            matrix=np.append(indices_in(rated["kind"], kinds), CONSTANT_PD)[borrower],
            start_grade=np.maximum(start_grade, 0),
            worse_weight=np.clip(np.nan_to_num(worse_weight), 0, 1),
            exposure_class=debt.indices("exposure_class", EXPOSURE_CLASSES)[rows],
            revenue_eur_m=debt.column("revenue_eur_m")[rows],
            growth=issuer_growth(self._ctx)[0][self.obligor_issuer[self.cohort_obligor]],
            is_defaulted=debt.treatment[rows] == Treatment.DEFAULTED,
        )

    def _schedules(self, row_cohort: Ints) -> Schedules | None:
        rows = self._ctx.arrow(SCHEDULES.name)
        position = position_rows(self._ctx, rows)
        if not (is_used := self.debt.treatment[position] == Treatment.SCHEDULED).any():
            return None
        order = np.flatnonzero(is_used)[np.argsort(row_cohort[position[is_used]], kind="stable")]
        rows, cohort = rows.take(order), row_cohort[position[order]]
        # A position's rows are in the order of their key, so each first year starts a schedule.
        year = rows["life_year"].to_numpy() - 1
        schedule = np.cumsum(year == 0) - 1
        by_year = np.zeros((3, schedule[-1] + 1, year.max() + 1))
        by_year[:, schedule, year] = [rows[name].to_numpy() for name in ("pd", "lgd", "ead")]
        return Schedules(cohort[year == 0], rows["weight"].to_numpy()[year == 0], np.bincount(schedule), *by_year)


def _filled(values: Floats, default: float) -> Floats:
    """In place."""
    values[np.isnan(values)] = default
    return values
