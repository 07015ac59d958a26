"""A case's figures by sector and country, and by issuer."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.classifications.nace import SOLE_DIVISIONS
from climrisk.models.arrays import Floats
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
        _, line, self._sector = np.unique(key, return_index=True, return_inverse=True)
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
        effect = sum(np.abs(np.atleast_2d(change)).max(axis=0) for change in changes)
        # Where there is no effect, as in the baseline, the largest losses and then the largest holdings are listed.
        sizes = (book.exposure + book.equity_exposure, amounts["base_ecl"] + amounts["defaulted_ecl"], effect)
        keys = np.array([-np.bincount(book.line_issuer, np.asarray(size), others) for size in sizes])
        last = min(self._listed_issuers, others) - 1
        in_reach = np.flatnonzero(keys[-1] <= np.partition(keys[-1], last)[last])
        listed = in_reach[np.lexsort(keys[:, in_reach])[: self._listed_issuers]]
        shown = np.full(others, others)
        shown[listed] = listed
        issuer = shown[book.line_issuer]
        _, line, group = np.unique(book.line_portfolio * (others + 1) + issuer, return_index=True, return_inverse=True)
        is_shared = issuer[line] == others
        labels = {
            "portfolio": book.portfolios.take(book.line_portfolio[line]),
            "issuer_id": book.issuers["issuer_id"].take(pa.array(issuer[line], mask=is_shared)),
        }
        shift: Floats = np.where(is_shared, np.nan, figures.first_shifts(line))
        return figures.summed(group, pa.table(labels)).append_column("shift", pa.array(shift.ravel()))
