"""The engine: from a method's shifts and prices to money, in each snapshot and along the path."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats, Ints
from climrisk.models.stress import Outcome, Overlay, PriceChanges, Rules, Scenario, Shifts, book_outcomes
from climrisk.study.models.stress import StressSettings
from climrisk.study.stress_projection import SHORT_HORIZON
from climrisk.tasks.stress.book import StressBook
from climrisk.tasks.stress.cases import BookCase, Case
from climrisk.tasks.stress.collateral import PropertyShocks
from climrisk.tasks.stress.figures import Figures

_NEXT_YEARS, _DECADES = 3, (2030, 2040, 2050)
_MOST_BYTES_A_PASS, _BYTES_A_COHORT = 2**29, 40
# A larger book gets as much for each such number of loans. With few cases a pass, most work is done over again.
_MANY_LOANS = 7_000_000
# A chunk's figures grow with the snapshots of a pass, and should stay near the processor.
_MOST_SNAPSHOTS_A_PASS = 96


class Engine:
    """Holds the book, so that it can run on many cases. Its step declares `ENGINE_READS` and `ENGINE_SETTINGS`."""

    def __init__(self, ctx: StepContext) -> None:
        settings = ctx.settings(StressSettings)
        self.book = StressBook(ctx)
        self.property_shocks = PropertyShocks(ctx, self.book.pledges)
        self.overlay: Overlay | None = None
        """Of each loan, over the cases with a weight that have been computed."""
        self._year = ctx.as_of.year
        self._rules = Rules(settings.lgd_rule, settings.stage2_ratio, settings.stage2_spread)
        self._map_chunks = ctx.map_chunks
        usual = {*range(self._year, self._year + _NEXT_YEARS + 1), *_DECADES}
        self._snapshots = sorted(year for year in settings.snapshots or usual if year >= self._year)

    def snapshot_years(self, case: Case) -> list[int]:
        """Lists the snapshot years: the case's own, else the study's as far as the scenario reaches."""
        if case.snapshot_years is not None:
            return sorted(set(map(int, case.snapshot_years)))
        return [year for year in self._snapshots if case.last_year is None or year <= case.last_year]

    def placed(self, case: Case) -> BookCase:
        """Gives each cohort its class of shifts, and each property its own changes of price."""
        book = self.book
        if case.position_classes is None:
            classes = book.obligor_classes(case.classes)[book.cohort_obligor]
        else:
            classes = case.position_classes[book.cohort_rows]
        shifts = Shifts(case.shifts, classes.astype(np.int32), case.kind, case.lgd_rule, case.dated_shifts)
        return BookCase(case, [shifts], [self._on_collateral(one) for one in case.price_changes])

    def with_property_shocks(self, one: BookCase) -> BookCase:
        """Adds the scenario's `property_shocks`, which apply in each of its methods."""
        if (found := self.property_shocks.of(one.case.scenario)) is None:
            return one
        case = replace(one.case, last_year=max(found.last_year, one.case.last_year or 0))
        return replace(one, case=case, prices=[*one.prices, self._on_collateral(found.changes)])

    def totals(self, case: Case) -> pd.DataFrame:
        """Computes a case's totals: `portfolio`, `snapshot_year` and the values of `results.stress`."""
        portfolio, labels = self.book.obligor_portfolio, pa.table({"portfolio": self.book.portfolios})
        [(_, figures)] = self.figures([self.with_property_shocks(self.placed(case))], portfolio)
        frame: pd.DataFrame = figures.sums(figures.outcome.losses, portfolio).table(labels).to_pandas()
        return frame

    def figures(self, cases: Iterable[BookCase], obligor_groups: Ints) -> Iterator[tuple[BookCase, Figures]]:
        """Computes each case's figures. The loans' losses are summed by group at once, so that little is held."""
        groups = obligor_groups[self.book.cohort_obligor]
        for together in self._passes(cases):
            scenarios = [replace(self._scenario(one), groups=groups) for one in together]
            outcomes, overlay = book_outcomes(self.book.loan_book, scenarios, self._rules, self._map_chunks)
            if any(one.weight for one in together):
                earlier = (0, 0) if self.overlay is None else self.overlay[1:]
                self.overlay = Overlay(overlay.base_provision, overlay[1] + earlier[0], overlay[2] + earlier[1])
            for one in together:
                # Taken out of the list, so that each case's memory is freed once it is used.
                yield one, self._figures(one.case, outcomes.pop(0))

    def losses_of_some(self, one: BookCase, obligor_groups: Ints) -> Floats:
        """Computes a case's snapshots again, as `Outcome.losses`, for the obligors whose group is not -1."""
        groups = obligor_groups[self.book.cohort_obligor]
        cohorts = np.flatnonzero(groups >= 0)
        book, properties = self.book.loan_book.part(cohorts)
        scenario = replace(self._scenario(one), groups=groups, horizon=0, cost_years=(), weight=0.0)
        [outcome], _ = book_outcomes(book, [scenario.part(cohorts, properties)], self._rules, self._map_chunks)
        return outcome.losses

    def _on_collateral(self, prices: PriceChanges) -> PriceChanges:
        """Classes that end before the book's `pledges` do leave the others alone."""
        taken = np.minimum(self.book.collateral_pledges, len(prices.classes))
        scale = None if prices.scale is None else np.append(prices.scale, 0.0)[taken]
        return replace(prices, classes=np.append(prices.classes, -1)[taken].astype(np.int32), scale=scale)

    def _passes(self, cases: Iterable[BookCase]) -> Iterator[list[BookCase]]:
        """As many cases share a pass over the loans as the memory allows."""
        together: list[BookCase] = []
        held_bytes = held_snapshots = 0
        most_bytes = _MOST_BYTES_A_PASS * max(1, len(self.book.loan_rows) / _MANY_LOANS)
        for one in cases:
            snapshots = len(self._scenario(one).computed_years)
            own_bytes = _BYTES_A_COHORT * len(self.book.cohort_rows) + sum(part.shifts.nbytes for part in one.shifts)
            is_full = held_bytes + own_bytes > most_bytes or held_snapshots + snapshots > _MOST_SNAPSHOTS_A_PASS
            if together and is_full:
                yield together
                together, held_bytes, held_snapshots = [], 0, 0
            together.append(one)
            held_bytes, held_snapshots = held_bytes + own_bytes, held_snapshots + snapshots
        if together:
            yield together

    def _scenario(self, one: BookCase) -> Scenario:
        ahead = [year - self._year for year in self.snapshot_years(one.case)]
        if min(ahead, default=0) < 0:
            raise ValueError(f"{one.case.method} gives a snapshot before `as_of`.")
        cost_years = sorted({SHORT_HORIZON, one.horizon}) if one.is_lead else ()
        return Scenario(one.shifts, one.prices, one.is_stack, ahead, None, one.horizon, cost_years, one.weight)

    def _figures(self, case: Case, outcome: Outcome) -> Figures:
        book, years = self.book, self.snapshot_years(case)
        is_defaulted = book.loan_book.cohorts.is_defaulted
        defaulted = {
            "defaulted_exposure": book.debt.exposure[book.cohort_rows[is_defaulted], None],
            "base_defaulted_ecl": outcome.defaulted_losses[:, :1],
            "defaulted_ecl": outcome.defaulted_losses[:, 1:],
        }
        others: dict[str, tuple[Ints | slice, Floats]] = {"exposure": (slice(None), book.exposure[:, None])}
        others |= {name: (book.cohort_obligor[is_defaulted], amounts) for name, amounts in defaulted.items()}
        others |= {name: (book.shares.obligor, amounts) for name, amounts in self._shares(case, years).items()}
        return Figures(years, outcome, others)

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
