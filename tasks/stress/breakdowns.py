"""A case's figures by portfolio, by sector and country, and by issuer."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from climrisk.classifications.nace import SOLE_DIVISIONS
from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.stress.group_sums import summed_by_group
from climrisk.models.stress.losses import Losses
from climrisk.models.stress.shifts import shifts_from
from climrisk.study.tables import Table
from climrisk.tasks.axes import indices_in
from climrisk.tasks.stress.cases import BookCase
from climrisk.tasks.stress.engine import Engine
from climrisk.tasks.stress.figures import Figures
from climrisk.tasks.stress.tables import ISSUERS, SECTORS, STRESS, VARIANTS

# What is left of a total by less than this share of it is rounding.
_ROUNDING = 1e-12


class Breakdowns:
    def __init__(self, engine: Engine, listed_issuers: int, today: int) -> None:
        self._engine, self._listed_issuers, self._today = engine, listed_issuers, today
        self._book = book = engine.book
        division, country, key = divisions_of(book.issuers["nace"]), book.issuers["country"], book.obligor_portfolio
        for column in (division, country):
            distinct = column.unique()
            key = key * len(distinct) + indices_in(column, distinct)[book.obligor_issuer]
        _, obligor, self.obligor_sector = np.unique(key, return_index=True, return_inverse=True)
        """The groups by which the engine is to sum its losses."""
        self._sector_portfolio = book.obligor_portfolio[obligor]
        self._sectors = pa.table(
            {
                "portfolio": book.portfolios.take(self._sector_portfolio),
                "nace": division.take(book.obligor_issuer[obligor]),
                "country": country.take(book.obligor_issuer[obligor]),
            }
        )

    def tables(self, one: BookCase, figures: Figures) -> dict[Table, pa.Table]:
        book, by_sector = self._book, figures.sums(figures.outcome.losses, self.obligor_sector)
        by_portfolio = summed_by_group(by_sector.losses, self._sector_portfolio, len(book.portfolios))
        totals = figures.sums(by_portfolio, book.obligor_portfolio).table(pa.table({"portfolio": book.portfolios}))
        if one.case.variant is not None:
            return {VARIANTS: totals}
        by_issuer = self._by_issuer(one, figures, by_portfolio)
        return {STRESS: totals, SECTORS: by_sector.table(self._sectors), ISSUERS: by_issuer}

    def _by_issuer(self, one: BookCase, figures: Figures, by_portfolio: Floats) -> pa.Table:
        """The issuers with the largest effect in any snapshot. A portfolio's others share a row without an issuer."""
        book, case = self._book, one.case
        is_listed = self._is_listed(figures)[book.obligor_issuer]
        listed, shared = np.flatnonzero(is_listed), np.flatnonzero(np.bincount(book.obligor_portfolio[~is_listed]))
        row = len(listed) + np.searchsorted(shared, np.arange(len(book.portfolios)))[book.obligor_portfolio]
        row[listed] = np.arange(len(listed))
        sums = figures.sums(self._engine.losses_of_some(one, np.where(is_listed, row, -1)), row)
        of_listed = summed_by_group(sums.losses[: len(listed)], book.obligor_portfolio[listed], len(by_portfolio))
        sums.losses[len(listed) :] = losses_left(by_portfolio, of_listed)[shared]

        issuers = book.issuers["issuer_id"].take(book.obligor_issuer[listed]).to_pylist()
        labels = {
            "portfolio": book.portfolios.take(np.append(book.obligor_portfolio[listed], shared)),
            "issuer_id": pa.array(issuers + [None] * len(shared), pa.string()),
        }
        classes = np.append(book.obligor_classes(case.classes)[listed], np.full(len(shared), -1))
        shift = np.full((len(sums.snapshot_years), len(classes)), np.nan)
        for own, year in zip(shift, sums.snapshot_years, strict=True):
            own[classes >= 0] = shifts_from(case.shifts[classes[classes >= 0]], year - self._today, 1)[:, 0]
        return sums.table(pa.table(labels)).append_column("shift", pa.array(shift.ravel()))

    def _is_listed(self, figures: Figures) -> Bools:
        """Tells for each issuer whether it is among the `listed_issuers` with the largest effects.

        Where those tie, as in the baseline, losses decide, and then holdings.
        """
        book, others = self._book, figures.others

        def by_issuer(*parts: tuple[Ints | slice, Floats]) -> Floats:
            sizes = ((book.obligor_issuer[of], np.abs(amounts).max(axis=1)) for of, amounts in parts)
            return np.asarray(sum(np.bincount(issuer, size, len(book.issuers)) for issuer, size in sizes))

        (in_default, before), (_, after) = others["base_defaulted_ecl"], others["defaulted_ecl"]
        ecl, change = ((book.cohort_obligor, size[:, None]) for size in figures.outcome.sizes.T)
        effects = by_issuer(change, (in_default, after - before), others["equity_change"])
        losses, held = by_issuer(ecl, (in_default, before)), by_issuer(others["exposure"], others["equity_exposure"])
        return largest(self._listed_issuers, effects, losses, held)


def losses_left(total: Floats, part: Floats) -> Floats:
    """Subtracts losses shaped like `Sums.losses`, and keeps the bounds that the subtraction's rounding could cross."""
    rest = total - part
    left = Losses(*np.where(rest > _ROUNDING * total, rest, 0.0).swapaxes(0, 1))
    bounded = left._replace(
        exposure_times_pd=np.minimum(left.exposure_times_pd, left.exposure),
        ecl=np.maximum(left.ecl, left.provision),
        stage2_exposure=np.minimum(np.maximum(left.stage2_exposure, left.stage2_exposure[:, :1]), left.exposure),
    )
    return np.stack(bounded, axis=1)


def divisions_of(nace: pa.ChunkedArray) -> pa.ChunkedArray:
    """Cuts NACE codes down to their divisions. A section with only one becomes that."""
    division = pc.utf8_slice_codeunits(nace, 0, 3)
    sole = pa.array(SOLE_DIVISIONS.values()).take(pc.index_in(division, pa.array(list(SOLE_DIVISIONS))))
    return pc.coalesce(sole, division)


def largest(count: int, *sizes: NDArray[Any]) -> Bools:
    """Tells which entries are among the `count` largest by the first size. Later sizes, then the order, break ties."""
    is_listed = np.zeros(len(sizes[0]), bool)
    ranked = pa.table({str(index): own for index, own in enumerate((*sizes, -np.arange(len(is_listed))))})
    is_listed[pc.select_k_unstable(ranked, count, [(name, "descending") for name in ranked.column_names])] = True
    return is_listed
