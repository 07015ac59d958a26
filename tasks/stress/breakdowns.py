"""A case's figures by portfolio, by sector and country, and by issuer."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from climrisk.classifications.nace import SOLE_DIVISIONS
from climrisk.models.arrays import Bools, Floats
from climrisk.models.stress.shifts import shifts_from
from climrisk.study.tables import Table
from climrisk.tasks.axes import indices_in
from climrisk.tasks.stress.book import StressBook
from climrisk.tasks.stress.cases import Case
from climrisk.tasks.stress.figures import Sums, portfolio_totals
from climrisk.tasks.stress.tables import ISSUERS, SECTORS, STRESS, VARIANTS


class Breakdowns:
    def __init__(self, book: StressBook, listed_issuers: int, today: int) -> None:
        self._book, self._listed_issuers, self._today = book, listed_issuers, today
        division, country, key = divisions_of(book.issuers["nace"]), book.issuers["country"], book.obligor_portfolio
        for column in (division, country):
            distinct = column.unique()
            key = key * len(distinct) + indices_in(column, distinct)[book.obligor_issuer]
        _, obligor, self._obligor_sector = np.unique(key, return_index=True, return_inverse=True)
        self._sectors = pa.table(
            {
                "portfolio": book.portfolios.take(book.obligor_portfolio[obligor]),
                "nace": division.take(book.obligor_issuer[obligor]),
                "country": country.take(book.obligor_issuer[obligor]),
            }
        )

    def tables(self, case: Case, sums: Sums) -> dict[Table, pa.Table]:
        totals = portfolio_totals(self._book, case, sums)
        if case.variant is not None:
            return {VARIANTS: totals}
        by_sector = sums.merged(self._obligor_sector, len(self._sectors)).table(self._sectors)
        return {STRESS: totals, SECTORS: by_sector, ISSUERS: self._by_issuer(case, sums)}

    def _by_issuer(self, case: Case, sums: Sums) -> pa.Table:
        """The issuers with the largest effect in any snapshot. A portfolio's others share a row without an issuer."""
        book, others = self._book, len(self._book.issuers)
        issuer = np.where(self._is_listed(sums)[book.obligor_issuer], book.obligor_issuer, others)
        key = book.obligor_portfolio * (others + 1) + issuer
        _, obligor, obligor_row = np.unique(key, return_index=True, return_inverse=True)
        is_shared = issuer[obligor] == others
        labels = {
            "portfolio": book.portfolios.take(book.obligor_portfolio[obligor]),
            "issuer_id": book.issuers["issuer_id"].take(pa.array(issuer[obligor], mask=is_shared)),
        }
        classes = np.where(is_shared, -1, book.obligor_classes(case.classes)[obligor])
        shift = np.full((len(sums.snapshot_years), len(obligor)), np.nan)
        for own, year in zip(shift, sums.snapshot_years, strict=True):
            own[classes >= 0] = shifts_from(case.shifts, year - self._today, 1)[classes[classes >= 0], 0]
        rows = sums.merged(obligor_row, len(obligor)).table(pa.table(labels))
        return rows.append_column("shift", pa.array(shift.ravel()))

    def _is_listed(self, by_obligor: Sums) -> Bools:
        """Tells for each issuer whether it is among the `listed_issuers` with the largest effects."""
        count = len(self._book.issuers)
        sizes = [np.bincount(self._book.obligor_issuer, size, count) for size in _sizes(by_obligor)]
        return largest(self._listed_issuers, *reversed(sizes))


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


def _sizes(sums: Sums) -> tuple[Floats, Floats, Floats]:
    """Each group's holdings, losses and effect. The last decides, and the others where it ties, as in the baseline."""
    amounts = sums.amounts
    changes = (
        amounts["ecl"] - amounts["base_ecl"],
        amounts["defaulted_ecl"] - amounts["base_defaulted_ecl"],
        amounts["equity_change"],
    )
    return (
        (amounts["exposure"] + amounts["equity_exposure"])[:, 0],
        (amounts["base_ecl"] + amounts["defaulted_ecl"])[:, 0],
        np.asarray(sum(np.abs(change.T, order="C").max(axis=0) for change in changes)),
    )
