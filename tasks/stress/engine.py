"""The engine: from a method's shifts to money, for each line of the book and each snapshot."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats, Ints
from climrisk.models.stress import Loans, Losses, Rules, book_losses, scheduled_losses
from climrisk.models.stress.shifts import shifts_from
from climrisk.study.models.stress import StressSettings
from climrisk.tasks.stress.book import StressBook
from climrisk.tasks.stress.cases import Case
from climrisk.tasks.stress.debt import places, position_keys

_NEXT_YEARS, _DECADES = 3, (2030, 2040, 2050)
# `Losses` by the columns that they become, without and under the scenario.
_COLUMNS = {"exposure_times_pd": "pd", **{name: name for name in ("ecl", "provision", "stage2_exposure", "rwa")}}
_OF_COVERED_DEBT = (*_COLUMNS.values(), *(f"base_{name}" for name in _COLUMNS.values()))


@dataclass(frozen=True)
class LineFigures:
    """A case's figures before they are added up."""

    snapshot_years: list[int]
    amounts: dict[str, Floats]
    """By column of `results.stress`, shaped (snapshots, lines), or (lines,) where no snapshot differs. The PDs are
    still multiplied by exposure."""
    first_shift: Floats
    """Shaped (snapshots, lines), and NaN where the issuer has no shift."""

    def summed(self, group: Ints, labels: pa.Table) -> pa.Table:
        """The sums of the lines in each group, a row for each snapshot and each row of `labels`."""
        shape = (len(self.snapshot_years), len(labels))
        sums = {
            name: np.broadcast_to([np.bincount(group, row, len(labels)) for row in np.atleast_2d(lines)], shape)
            .astype(np.float64)
            .ravel()
            for name, lines in self.amounts.items()
        }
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
        frame: pd.DataFrame = self.by_portfolio(self.figures(case)).to_pandas()
        return frame

    def by_portfolio(self, figures: LineFigures) -> pa.Table:
        return figures.summed(self.book.line_portfolio, pa.table({"portfolio": self.book.portfolios}))

    def figures(self, case: Case) -> LineFigures:
        book, years = self.book, self.snapshot_years(case)
        ahead = [year - self._year for year in years]
        if min(ahead, default=-1) < 0 or not case.classes.index.is_unique:
            raise ValueError(f"{case.method} gives no snapshot, one before `as_of`, or an issuer twice.")
        # The last row is no shift, for the positions of which only the LGD moves.
        shifts = np.zeros((len(case.shifts) + 1, max(case.shifts.shape[1], 1)))
        shifts[:-1, : case.shifts.shape[1]] = case.shifts
        classes = np.append(case.classes.to_numpy(np.int64), -1)[book.issuer_places(case.classes.index)]
        rise = self._by_position(case.lgd_rises, "lgd_rise")
        losses = self._loan_losses(case, shifts, classes, ahead, rise)
        self._add_scheduled_losses(losses, case, shifts, classes, ahead, rise)

        amounts = {"exposure": book.exposure, "covered_exposure": losses.exposure[0]}
        for field, column in _COLUMNS.items():
            amounts[f"base_{column}"], amounts[column] = getattr(losses, field)[0], getattr(losses, field)[1:]
        first_shift = np.stack([shifts_from(shifts, one, 1)[classes, 0] for one in ahead])
        first_shift[:, classes < 0] = np.nan
        return LineFigures(years, amounts | self._defaulted(rise) | self._shares(case, years), first_shift)

    def _by_position(self, rows: pd.DataFrame | None, column: str) -> Floats | None:
        """A column's value for each bond and loan, and NaN where it has no row."""
        if rows is None or rows.empty:
            return None
        return np.append(rows[column].to_numpy(np.float64), np.nan)[places(self.book.debt_keys, position_keys(rows))]

    def _loan_losses(self, case: Case, shifts: Floats, classes: Ints, ahead: list[int], rise: Floats | None) -> Losses:
        book = self.book.loan_book
        if rise is not None:
            rise = rise[self.book.loan_rows]
            covered = (classes[book.loans.borrower] >= 0) | ~np.isnan(rise)
            loans = Loans(*(getattr(book.loans, field.name)[covered] for field in fields(Loans)))
            book, rise, classes = replace(book, loans=loans), np.nan_to_num(rise[covered]), classes % len(shifts)
        return book_losses(
            book, shifts, classes, ahead, case.kind, self._rules, lgd_rise=rise, map_chunks=self._map_chunks
        )

    def _add_scheduled_losses(
        self, losses: Losses, case: Case, shifts: Floats, classes: Ints, ahead: list[int], rise: Floats | None
    ) -> None:
        book, rows = self.book, self.book.scheduled_rows
        if book.schedules is None:
            return
        lines = book.debt_line[rows]
        classes = classes[lines]
        if (own := self._by_position(case.scheduled_classes, "shift_class")) is not None:
            classes = np.where(np.isnan(own[rows]), classes, own[rows]).astype(np.int64)
        rise = np.full(len(rows), np.nan) if rise is None else rise[rows]
        covered, years = (classes >= 0) | ~np.isnan(rise), book.schedules.chance.shape[1]
        parts = [scheduled_losses(book.schedules, rules=self._rules)]
        for one in ahead:
            own_shifts = shifts_from(shifts[classes], one, years)
            parts.append(scheduled_losses(book.schedules, own_shifts, case.kind, self._rules, np.nan_to_num(rise)))
        for place, part in enumerate(parts):
            for sums, amounts in zip(losses, part, strict=True):
                sums[place] += book.by_line(lines, amounts * covered)

    def _defaulted(self, rise: Floats | None) -> dict[str, Floats]:
        book, rows = self.book, self.book.defaulted_rows
        exposure, lgd = book.debt_exposure[rows], book.debt_lgd[rows]
        stressed_lgd = lgd if rise is None else np.clip(lgd + np.nan_to_num(rise[rows]), 0, 1)
        shares = {"defaulted_exposure": np.ones_like(lgd), "base_defaulted_ecl": lgd, "defaulted_ecl": stressed_lgd}
        return {name: book.by_line(book.debt_line[rows], exposure * share) for name, share in shares.items()}

    def _shares(self, case: Case, years: list[int]) -> dict[str, Floats]:
        book = self.book
        amounts = {"equity_exposure": book.equity_exposure}
        if not (case.share_returns and book.long_equity.any()):
            return amounts | dict.fromkeys(("covered_equity_exposure", "equity_change"), 0 * book.long_equity)
        returns = np.full((len(years), len(book.long_equity)), np.nan)
        for place, year in enumerate(years):
            if (given := case.share_returns.get(year)) is not None:
                returns[place] = np.append(given.to_numpy(np.float64), np.nan)[book.issuer_places(given.index)]
        covered = book.long_equity * ~np.isnan(returns)
        return amounts | {"covered_equity_exposure": covered, "equity_change": covered * np.nan_to_num(returns)}
