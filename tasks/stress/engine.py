"""The engine: from a method's shifts to money, for each obligor of the book and each snapshot."""

from collections.abc import Iterable, Iterator
from dataclasses import fields, replace

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats, Ints
from climrisk.models.stress import Loans, Losses, Rules, scheduled_losses
from climrisk.models.stress.book import Scenario, losses_in_each
from climrisk.models.stress.group_sums import summed_by_group
from climrisk.models.stress.shifts import shifts_from
from climrisk.study.models.stress import StressSettings
from climrisk.tasks.axes import indices_in
from climrisk.tasks.stress.book import StressBook
from climrisk.tasks.stress.cases import Case
from climrisk.tasks.stress.debt import position_keys
from climrisk.tasks.stress.figures import Figures, Sums

_NEXT_YEARS, _DECADES = 3, (2030, 2040, 2050)
_MOST_BYTES_A_PASS = 2**29


class Engine:
    """Holds the book, so that it can run on many cases. Its step declares `ENGINE_READS` and `ENGINE_SETTINGS`."""

    def __init__(self, ctx: StepContext) -> None:
        settings = ctx.settings(StressSettings)
        self.book = StressBook(ctx)
        self._year = ctx.as_of.year
        self._rules = Rules(settings.lgd_rule, settings.stage2_ratio)
        self._map_chunks = ctx.map_chunks
        usual = {*range(self._year, self._year + _NEXT_YEARS + 1), *_DECADES}
        self._snapshots = sorted(year for year in settings.snapshots or usual if year >= self._year)

    def snapshot_years(self, case: Case) -> list[int]:
        """Lists the snapshot years: the case's own, else the study's as far as the scenario reaches."""
        if case.snapshot_years is not None:
            return sorted(set(map(int, case.snapshot_years)))
        return [year for year in self._snapshots if case.last_year is None or year <= case.last_year]

    def totals(self, case: Case) -> pd.DataFrame:
        """Computes a case's totals: `portfolio`, `snapshot_year` and the values of `results.stress`."""
        [(_, figures)] = self.figures([case])
        frame: pd.DataFrame = self.book.portfolio_totals(figures).to_pandas()
        return frame

    def figures(self, cases: Iterable[Case]) -> Iterator[tuple[Case, Figures]]:
        """Computes each case's figures: a variant's for each portfolio, and any other's for each obligor."""
        for together in self._passes(cases):
            scenarios = [self._scenario(case) for case in together]
            rise = self._by_position(together[0].lgd_rises, "lgd_rise")
            covered, losses = self._loan_losses(scenarios, rise)
            for case, scenario in zip(together, scenarios, strict=True):
                # Taken out of the lists, so that each case's memory is freed once it is used.
                yield case, self._figures(case, scenario, covered.pop(0), losses.pop(0), rise)

    def _passes(self, cases: Iterable[Case]) -> Iterator[list[Case]]:
        """As many cases share a pass over the loans as the memory allows. One that changes LGDs has its own."""
        together: list[Case] = []
        held_bytes = 0
        for case in cases:
            obligors = 0 if case.variant else len(self.book.exposure)
            figures = len(Losses._fields) * (1 + len(self.snapshot_years(case))) * obligors
            own_bytes = 8 * figures + 3 * case.shifts.nbytes
            has_rises = any(one.lgd_rises is not None for one in (*together, case))
            if together and (has_rises or held_bytes + own_bytes > _MOST_BYTES_A_PASS):
                yield together
                together, held_bytes = [], 0
            together.append(case)
            held_bytes += own_bytes
        if together:
            yield together

    def _scenario(self, case: Case) -> Scenario:
        ahead = [year - self._year for year in self.snapshot_years(case)]
        if min(ahead, default=-1) < 0:
            raise ValueError(f"{case.method} gives no snapshot, or one before `as_of`.")
        # The last row is no shift, for the positions of which only the LGD moves.
        shifts = np.zeros((len(case.shifts) + 1, max(case.shifts.shape[1], 1)))
        shifts[:-1, : case.shifts.shape[1]] = case.shifts
        classes = np.append(case.classes.to_numpy(np.int64), -1)[self.book.issuer_indices(case.classes.index)]
        return Scenario(shifts, classes, ahead, case.kind, self.book.obligor_portfolio if case.variant else None)

    def _figures(
        self, case: Case, scenario: Scenario, covered_loans: Floats, losses: Floats, rise: Floats | None
    ) -> Figures:
        """Adds what is no rated loan: the positions with schedules, those in default, and shares."""
        book, years = self.book, self.snapshot_years(case)
        scheduled_obligors, scheduled = self._scheduled_losses(case, scenario, rise)
        shares = self._shares(case, years)
        rows = np.arange(len(book.exposure)) if scenario.groups is None else scenario.groups
        np.add.at(losses, rows[scheduled_obligors], scheduled)
        of_obligors = (
            (slice(None), {"exposure": book.exposure[:, None]}),
            (book.defaulted.obligor, self._defaulted(rise)),
            (book.shares.obligor, shares),
        )
        others = {
            name: summed_by_group(amounts, rows[obligors], len(losses))
            for obligors, columns in of_obligors
            for name, amounts in columns.items()
        }
        covered_debt = covered_loans + book.by_obligor(scheduled_obligors, scheduled[:, 0, 0])
        covered_shares = book.by_obligor(book.shares.obligor, shares["covered_equity_exposure"].max(axis=1))
        return Figures(scenario, Sums(years, losses, others), covered_debt, covered_shares)

    def _by_position(self, rows: pd.DataFrame | None, column: str) -> Floats | None:
        """A column's value for each bond and loan, and NaN where it has no row."""
        if rows is None or rows.empty:
            return None
        return np.append(rows[column].to_numpy(np.float64), np.nan)[
            indices_in(self.book.debt_keys, position_keys(rows))
        ]

    def _loan_losses(self, scenarios: list[Scenario], rise: Floats | None) -> tuple[list[Floats], list[Floats]]:
        """For each scenario: the loans that it covers in each obligor, and `losses_in_each`."""
        book = self.book.loan_book
        if rise is not None:
            [only], rise = scenarios, rise[self.book.loan_rows]
            covered = (only.classes[book.loans.borrower] >= 0) | ~np.isnan(rise)
            loans = Loans(*(getattr(book.loans, field.name)[covered] for field in fields(Loans)))
            book, rise = replace(book, loans=loans), np.nan_to_num(rise[covered])
            scenarios = [replace(only, classes=only.classes % len(only.shifts))]
        held = self.book.by_obligor(book.loans.borrower, book.loans.exposure)
        losses = losses_in_each(book, scenarios, self._rules, lgd_rise=rise, map_chunks=self._map_chunks)
        return [held * (one.classes >= 0) for one in scenarios], losses

    def _scheduled_losses(self, case: Case, scenario: Scenario, rise: Floats | None) -> tuple[Ints, Floats]:
        """Of each covered position with a schedule: its obligor, and its losses as in `Sums`."""
        book, rows, obligors = self.book, self.book.scheduled_rows, self.book.scheduled_obligors
        if book.schedules is None:
            return obligors, np.zeros((0, len(Losses._fields), 1 + len(scenario.years_ahead)))
        classes = scenario.classes[obligors]
        if (own := self._by_position(case.scheduled_classes, "shift_class")) is not None:
            classes = np.where(np.isnan(own[rows]), classes, own[rows]).astype(np.int64)
        rise = np.full(len(rows), np.nan) if rise is None else rise[rows]
        covered, years = (classes >= 0) | ~np.isnan(rise), book.schedules.marginal_pd.shape[1]
        parts = [scheduled_losses(book.schedules, rules=self._rules)]
        for one in scenario.years_ahead:
            own_shifts = shifts_from(scenario.shifts[classes], one, years)
            parts.append(scheduled_losses(book.schedules, own_shifts, case.kind, self._rules, np.nan_to_num(rise)))
        return obligors[covered], np.transpose(parts)[covered]

    def _defaulted(self, rise: Floats | None) -> dict[str, Floats]:
        """A row for each position in default."""
        rows, (_, exposure, lgd) = self.book.defaulted_rows, self.book.defaulted
        stressed_lgd = lgd if rise is None else np.clip(lgd + np.nan_to_num(rise[rows]), 0, 1)
        shares = {"defaulted_exposure": np.ones_like(lgd), "base_defaulted_ecl": lgd, "defaulted_ecl": stressed_lgd}
        return {name: (exposure * share)[:, None] for name, share in shares.items()}

    def _shares(self, case: Case, years: list[int]) -> dict[str, Floats]:
        """A row for each obligor that holds shares."""
        obligors, exposure, long_exposure = self.book.shares
        returns = np.full((len(obligors), len(years)), np.nan)
        for index, year in enumerate(years):
            if len(obligors) and (given := case.share_returns.get(year)) is not None:
                rows = self.book.issuer_indices(given.index)[obligors]
                returns[:, index] = np.append(given.to_numpy(np.float64), np.nan)[rows]
        covered = long_exposure[:, None] * ~np.isnan(returns)
        change = covered * np.nan_to_num(returns)
        return {"equity_exposure": exposure[:, None], "covered_equity_exposure": covered, "equity_change": change}
