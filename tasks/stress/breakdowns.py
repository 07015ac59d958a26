"""A case's figures by portfolio, by sector and country, and by issuer."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.classifications.nace import SOLE_DIVISIONS
from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.stress.groupings import Grouping, Shortlist, largest_size
from climrisk.store.key_order import stable_order
from climrisk.study.tables import Table
from climrisk.tasks.stress.book import StressBook
from climrisk.tasks.stress.cases import Case
from climrisk.tasks.stress.debt import places
from climrisk.tasks.stress.figures import Figures, Sums
from climrisk.tasks.stress.tables import ISSUERS, SECTORS, STRESS, VARIANTS


class Breakdowns:
    def __init__(self, book: StressBook, listed_issuers: int) -> None:
        self._book, self._listed_issuers = book, listed_issuers
        division, country = pc.utf8_slice_codeunits(book.issuers["nace"], 0, 3), book.issuers["country"]
        sole = pa.array(SOLE_DIVISIONS.values()).take(pc.index_in(division, pa.array(list(SOLE_DIVISIONS))))
        division, key = pc.coalesce(sole, division), book.line_portfolio
        for column in (division, country):
            distinct = column.unique()
            key = key * len(distinct) + places(column, distinct)[book.line_issuer]
        line, sector = _grouped(key)
        self._by_sector = Grouping(sector, len(line))
        self._sectors = pa.table(
            {
                "portfolio": book.portfolios.take(book.line_portfolio[line]),
                "nace": division.take(book.line_issuer[line]),
                "country": country.take(book.line_issuer[line]),
            }
        )
        # The effect on these lines' issuers is more than what the lines' loans alone show.
        self._is_mixed = np.bincount(book.line_issuer)[book.line_issuer] > 1
        self._is_mixed[np.r_[book.scheduled_lines, book.defaulted.line, book.shares.line]] = True

    def groupings(self, case: Case) -> list[Grouping]:
        """What `tables` needs of the engine."""
        if case.variant is not None:
            return [self._by_sector]
        return [self._by_sector, Shortlist(self._book.by_portfolio, self._listed_issuers, self._is_mixed)]

    def tables(self, case: Case, figures: Figures) -> dict[Table, pa.Table]:
        portfolios, by_sector = self._book.portfolios, figures.sums[0]
        totals = by_sector.merged(self._book.line_portfolio, len(portfolios)).table(pa.table({"portfolio": portfolios}))
        if case.variant is not None:
            return {VARIANTS: totals}
        by_issuer = self._by_issuer(figures, figures.sums[1])
        return {STRESS: totals, SECTORS: by_sector.table(self._sectors), ISSUERS: by_issuer}

    def _by_issuer(self, figures: Figures, shortlist: Sums) -> pa.Table:
        """The issuers with the largest effect in any snapshot. A portfolio's others share a row without an issuer."""
        book, others = self._book, len(self._book.issuers)
        issuer = np.where(self._is_listed(shortlist)[book.line_issuer], book.line_issuer, others)
        line, line_row = _grouped(book.line_portfolio * (others + 1) + issuer)
        is_shared = issuer[line] == others
        labels = {
            "portfolio": book.portfolios.take(book.line_portfolio[line]),
            "issuer_id": book.issuers["issuer_id"].take(pa.array(issuer[line], mask=is_shared)),
        }
        shift: Floats = np.where(is_shared, np.nan, figures.first_shifts(line))
        rows = shortlist.merged(line_row, len(line)).table(pa.table(labels))
        return rows.append_column("shift", pa.array(shift.ravel()))

    def _is_listed(self, shortlist: Sums) -> Bools:
        """For each issuer."""
        book, count = self._book, len(self._book.issuers)
        # The first groups hold what each portfolio has beside the shortlist. Then come the lines on it, in order.
        own = slice(len(book.portfolios), None)
        issuer = book.line_issuer[shortlist.groups >= own.start]
        keys = np.array([-np.bincount(issuer, size[own], count) for size in _sizes(shortlist)], np.float64)
        is_listed = np.zeros(count, bool)
        is_listed[_first(keys, self._listed_issuers)] = True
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
        np.asarray(sum(largest_size(change.T) for change in changes)),
    )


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
