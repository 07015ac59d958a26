"""The engine: from a method's shifts to money, for each line of the book and each snapshot."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats, Ints
from climrisk.models.stress import Loans, Losses, Rules, scheduled_losses
from climrisk.models.stress.book import Scenario, losses_in_each
from climrisk.models.stress.group_sums import summed_by_group
from climrisk.models.stress.shifts import shifts_from
from climrisk.study.models.stress import StressSettings
from climrisk.tasks.stress.book import StressBook
from climrisk.tasks.stress.cases import Case
from climrisk.tasks.stress.debt import places, position_keys

_NEXT_YEARS, _DECADES = 3, (2030, 2040, 2050)
_MOST_BYTES_A_PASS = 2**29
# `Losses` by the columns that they become, without and under the scenario.
_COLUMNS = {"exposure_times_pd": "pd", **{name: name for name in ("ecl", "provision", "stage2_exposure", "rwa")}}
_OF_COVERED_DEBT = (*_COLUMNS.values(), *(f"base_{name}" for name in _COLUMNS.values()))


@dataclass(frozen=True)
class LineFigures:
    """A case's figures before they are added up. In a variant's, each portfolio is one line."""

    snapshot_years: list[int]
    losses: Floats
    """Shaped (lines, the fields of `Losses`, 1 + snapshots), with the baseline first."""
    others: dict[str, Floats]
    """The other columns of `results.stress`, shaped (lines, snapshots), or (lines, 1) where no snapshot differs."""
    scenario: Scenario

    @property
    def amounts(self) -> dict[str, Floats]:
        """By column of `results.stress`, each shaped like `others`. The PDs are still multiplied by exposure."""
        losses = Losses(*self.losses.swapaxes(0, 1))
        amounts = self.others | {"covered_exposure": losses.exposure[:, :1]}
        for field, column in _COLUMNS.items():
            amounts[f"base_{column}"], amounts[column] = np.split(getattr(losses, field), [1], axis=1)
        return amounts

    def first_shifts(self, lines: Ints) -> Floats:
        """Shaped (snapshots, these lines), and NaN where the issuer has no shift."""
        classes = self.scenario.classes[lines]
        shifts = [shifts_from(self.scenario.shifts[classes], one, 1)[:, 0] for one in self.scenario.years_ahead]
        return np.where(classes < 0, np.nan, shifts)

    def summed(self, group: Ints, labels: pa.Table) -> pa.Table:
        """The sums of the lines in each group, a row for each snapshot and each row of `labels`. None is empty."""
        shape, add = (len(self.snapshot_years), len(labels)), partial(summed_by_group, groups=group, count=len(labels))
        groups = replace(self, losses=add(self.losses), others={name: add(one) for name, one in self.others.items()})
        sums = {name: np.broadcast_to(amounts.T, shape).flatten() for name, amounts in groups.amounts.items()}
        covered = sums["covered_exposure"]
        for name in ("base_pd", "pd"):
            sums[name] = np.divide(sums[name], covered, out=np.full_like(covered, np.nan), where=covered > 0)
        # What is not covered has no figure, and is not unharmed. A schedule can have losses on nothing drawn.
        is_uncovered = (covered == 0) & (sums["base_ecl"] == 0) & (sums["ecl"] == 0)
        for name in _OF_COVERED_DEBT:
            sums[name][is_uncovered] = np.nan
        sums["equity_change"][sums["covered_equity_exposure"] == 0] = np.nan
        repeated = labels.take(np.tile(np.arange(len(labels)), shape[0]))
        columns = dict(zip(repeated.column_names, repeated.columns, strict=True))
        return pa.table(columns | {"snapshot_year": np.repeat(self.snapshot_years, len(labels))} | sums)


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
        """The case's own, else the study's as far as the scenario reaches."""
        if case.snapshot_years is not None:
            return sorted(set(map(int, case.snapshot_years)))
        return [year for year in self._snapshots if case.last_year is None or year <= case.last_year]

    def totals(self, case: Case) -> pd.DataFrame:
        """`portfolio`, `snapshot_year` and the values of `results.stress`."""
        [(_, figures)] = self.figures([case])
        frame: pd.DataFrame = self.by_portfolio(figures).to_pandas()
        return frame

    def by_portfolio(self, figures: LineFigures) -> pa.Table:
        book = self.book
        group = book.line_portfolio if figures.scenario.groups is None else np.arange(len(book.portfolios))
        return figures.summed(group, pa.table({"portfolio": book.portfolios}))

    def figures(self, cases: Iterable[Case]) -> Iterator[tuple[Case, LineFigures]]:
        for together in self._passes(cases):
            scenarios = [self._scenario(case) for case in together]
            rise = self._by_position(together[0].lgd_rises, "lgd_rise")
            losses = self._loan_losses(scenarios, rise)
            for case, scenario in zip(together, scenarios, strict=True):
                # Taken out of the list, so that each case's memory is freed once it is used.
                yield case, self._line_figures(case, scenario, losses.pop(0), rise)

    def _passes(self, cases: Iterable[Case]) -> Iterator[list[Case]]:
        """As many cases share a pass over the loans as the memory allows. One that changes LGDs has its own."""
        together: list[Case] = []
        held_bytes = 0
        for case in cases:
            lines = len(self.book.exposure if case.variant is None else self.book.portfolios)
            figures = len(Losses._fields) * (1 + len(self.snapshot_years(case))) * lines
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
        classes = np.append(case.classes.to_numpy(np.int64), -1)[self.book.issuer_places(case.classes.index)]
        return Scenario(shifts, classes, ahead, case.kind, None if case.variant is None else self.book.line_portfolio)

    def _line_figures(self, case: Case, scenario: Scenario, losses: Floats, rise: Floats | None) -> LineFigures:
        self._add_scheduled_losses(losses, case, scenario, rise)
        years = self.snapshot_years(case)
        others = {"exposure": self.book.exposure} | self._defaulted(rise) | self._shares(case, years)
        others = {name: lines if lines.ndim == 2 else lines[:, None] for name, lines in others.items()}
        if scenario.groups is not None:
            others = {name: summed_by_group(lines, scenario.groups, len(losses)) for name, lines in others.items()}
        return LineFigures(years, losses, others, scenario)

    def _by_position(self, rows: pd.DataFrame | None, column: str) -> Floats | None:
        """A column's value for each bond and loan, and NaN where it has no row."""
        if rows is None or rows.empty:
            return None
        return np.append(rows[column].to_numpy(np.float64), np.nan)[places(self.book.debt_keys, position_keys(rows))]

    def _loan_losses(self, scenarios: list[Scenario], rise: Floats | None) -> list[Floats]:
        book = self.book.loan_book
        if rise is not None:
            [only], rise = scenarios, rise[self.book.loan_rows]
            covered = (only.classes[book.loans.borrower] >= 0) | ~np.isnan(rise)
            loans = Loans(*(getattr(book.loans, field.name)[covered] for field in fields(Loans)))
            book, rise = replace(book, loans=loans), np.nan_to_num(rise[covered])
            scenarios = [replace(only, classes=only.classes % len(only.shifts))]
        return losses_in_each(book, scenarios, self._rules, lgd_rise=rise, map_chunks=self._map_chunks)

    def _add_scheduled_losses(self, losses: Floats, case: Case, scenario: Scenario, rise: Floats | None) -> None:
        book, rows = self.book, self.book.scheduled_rows
        if book.schedules is None:
            return
        lines = book.scheduled_lines
        classes = scenario.classes[lines]
        if (own := self._by_position(case.scheduled_classes, "shift_class")) is not None:
            classes = np.where(np.isnan(own[rows]), classes, own[rows]).astype(np.int64)
        rise = np.full(len(rows), np.nan) if rise is None else rise[rows]
        covered, years = (classes >= 0) | ~np.isnan(rise), book.schedules.chance.shape[1]
        parts = [scheduled_losses(book.schedules, rules=self._rules)]
        for one in scenario.years_ahead:
            own_shifts = shifts_from(scenario.shifts[classes], one, years)
            parts.append(scheduled_losses(book.schedules, own_shifts, case.kind, self._rules, np.nan_to_num(rise)))
        groups = lines if scenario.groups is None else scenario.groups[lines]
        losses += summed_by_group(np.transpose(parts), np.where(covered, groups, -1), len(losses))

    def _defaulted(self, rise: Floats | None) -> dict[str, Floats]:
        book, rows, (line, exposure, lgd) = self.book, self.book.defaulted_rows, self.book.defaulted
        stressed_lgd = lgd if rise is None else np.clip(lgd + np.nan_to_num(rise[rows]), 0, 1)
        shares = {"defaulted_exposure": np.ones_like(lgd), "base_defaulted_ecl": lgd, "defaulted_ecl": stressed_lgd}
        return {name: book.by_line(line, exposure * share) for name, share in shares.items()}

    def _shares(self, case: Case, years: list[int]) -> dict[str, Floats]:
        book = self.book
        amounts = {"equity_exposure": book.equity_exposure}
        if not (case.share_returns and book.long_equity.any()):
            return amounts | dict.fromkeys(("covered_equity_exposure", "equity_change"), 0 * book.long_equity)
        returns = np.full((len(book.long_equity), len(years)), np.nan)
        for place, year in enumerate(years):
            if (given := case.share_returns.get(year)) is not None:
                returns[:, place] = np.append(given.to_numpy(np.float64), np.nan)[book.issuer_places(given.index)]
        covered = book.long_equity[:, None] * ~np.isnan(returns)
        return amounts | {"covered_equity_exposure": covered, "equity_change": covered * np.nan_to_num(returns)}
