"""A case's figures by sector and country, and by issuer."""

from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.classifications.nace import SOLE_DIVISIONS
from climrisk.models.arrays import Floats, Ints
from climrisk.store.key_order import stable_order
from climrisk.tasks.stress.book import StressBook
from climrisk.tasks.stress.debt import places
from climrisk.tasks.stress.engine import LineFigures


class Breakdowns:
    def __init__(self, book: StressBook, listed_issuers: int) -> None:
        self._book, self._listed_issuers = book, listed_issuers
        division, country = pc.utf8_slice_codeunits(book.issuers["nace"], 0, 3), book.issuers["country"]
        sole = pa.array(SOLE_DIVISIONS.values()).take(pc.index_in(division, pa.array(list(SOLE_DIVISIONS))))
        division, key = pc.coalesce(sole, division), book.line_portfolio
        for column in (division, country):
            distinct = column.unique()
            key = key * len(distinct) + places(column, distinct)[book.line_issuer]
        line, self._sector = _grouped(key)
        self._sectors = pa.table(
            {
                "portfolio": book.portfolios.take(book.line_portfolio[line]),
                "nace": division.take(book.line_issuer[line]),
                "country": country.take(book.line_issuer[line]),
            }
        )

    def by_sector(self, figures: LineFigures) -> pa.Table:
        return figures.summed(self._sector, self._sectors)

    def by_issuer(self, figures: LineFigures) -> pa.Table:
        """The issuers with the largest effect in any snapshot. A portfolio's others share a row without an issuer."""
        book, amounts, others = self._book, figures.amounts, len(self._book.issuers)
        changes = (
            amounts["ecl"] - amounts["base_ecl"],
            amounts["defaulted_ecl"] - amounts["base_defaulted_ecl"],
            amounts["equity_change"],
        )
        # Column by column, since NumPy is slow along a short axis.
        effect = sum(reduce(np.maximum, np.abs(change).T) for change in changes)
        # Where there is no effect, as in the baseline, the largest losses and then the largest holdings are listed.
        sizes = (book.exposure + book.equity_exposure, (amounts["base_ecl"] + amounts["defaulted_ecl"])[:, 0], effect)
        keys = np.array([-np.bincount(book.line_issuer, np.asarray(size), others) for size in sizes], np.float64)
        listed = _first(keys, self._listed_issuers)
        shown = np.full(others, others)
        shown[listed] = listed
        issuer = shown[book.line_issuer]
        line, group = _grouped(book.line_portfolio * (others + 1) + issuer)
        is_shared = issuer[line] == others
        labels = {
            "portfolio": book.portfolios.take(book.line_portfolio[line]),
            "issuer_id": book.issuers["issuer_id"].take(pa.array(issuer[line], mask=is_shared)),
        }
        shift: Floats = np.where(is_shared, np.nan, figures.first_shifts(line))
        return figures.summed(group, pa.table(labels)).append_column("shift", pa.array(shift.ravel()))


def _first(keys: Floats, count: int) -> Ints:
    """`np.lexsort(keys)[:count]`, in any order. Only what ties for the last place is compared on a further key."""
    if not len(keys) or count >= keys.shape[1]:
        return np.arange(min(count, keys.shape[1]))
    last = np.partition(keys[-1], count - 1)[count - 1]
    ahead, tied = np.flatnonzero(keys[-1] < last), np.flatnonzero(keys[-1] == last)
    return np.append(ahead, tied[_first(keys[:-1, tied], count - len(ahead))])


def _grouped(keys: Ints) -> tuple[Ints, Ints]:
    """The first line with each distinct key, in the keys' order, and each line's place among those."""
    order = stable_order(keys)
    starts, group = np.diff(keys[order], prepend=-1) > 0, np.empty_like(order)
    group[order] = np.cumsum(starts) - 1
    return order[starts], group
