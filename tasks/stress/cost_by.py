"""A scenario's cost by sector, country, label, class, the user's own dimensions, and issuer."""

import json
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from climrisk.models.arrays import Floats, Ints
from climrisk.models.stress import Outcome
from climrisk.tasks.axes import indices_in
from climrisk.tasks.stress.book import StressBook
from climrisk.tasks.stress.breakdowns import divisions_of, largest
from climrisk.tasks.stress.path_tables import DIMENSIONS


class _Grouping(NamedTuple):
    """A dimension's values within each portfolio."""

    rows: pa.Table
    """`portfolio`, `dimension`, `value` and `exposure`."""
    of_cohorts: Ints


class CostBreakdowns:
    def __init__(self, book: StressBook, listed_issuers: int) -> None:
        self._book, self._listed_issuers = book, listed_issuers
        self._groupings = [
            self._of_issuers("nace", divisions_of(book.issuers["nace"])),
            self._of_issuers("country", book.issuers["country"]),
            *self._of_positions(),
        ]

    def table(self, scenario: str, horizons: list[int], outcome: Outcome) -> pa.Table:
        """Builds the rows of `results.stress_cost_by` for a lead case."""
        book, parts = self._book, []
        covered = book.cohort_exposure * outcome.is_covered
        for rows, group in (*self._groupings, self._of_largest_issuers(outcome.costs)):
            sums = [np.bincount(group, one, len(rows)) for one in (outcome.is_covered, covered, *outcome.costs.T)]
            for years, cost in zip(horizons, sums[2:], strict=True):
                columns = {
                    "scenario": pa.repeat(scenario, len(rows)),
                    "horizon_years": np.full(len(rows), years),
                    "added_impairment": np.where(sums[0] > 0, cost, np.nan),
                    "covered_exposure": sums[1].astype(np.float64),
                }
                parts.append(pa.table(dict(zip(rows.column_names, rows.columns, strict=True)) | columns))
        return pa.concat_tables(parts)

    def _of_largest_issuers(self, costs: Floats) -> _Grouping:
        """Every portfolio lists the same issuers, so that the rows add up to the whole book's."""
        book, names = self._book, self._book.issuers["issuer_id"]
        issuer = book.obligor_issuer[book.cohort_obligor]
        effect = np.abs([np.bincount(issuer, own, len(names)) for own in costs.T]).max(axis=0)
        held = np.bincount(book.obligor_issuer, book.exposure, len(names))
        listed = np.flatnonzero(largest(self._listed_issuers, effect, held))
        codes = np.full(len(names), len(listed))
        codes[listed] = np.arange(len(listed))
        labels = pa.array([*names.take(listed).to_pylist(), None], pa.string())
        return self._of_obligors("issuer", codes[book.obligor_issuer], labels)

    def _of_issuers(self, dimension: str, values: pa.ChunkedArray) -> _Grouping:
        labels = values.unique()
        return self._of_obligors(dimension, indices_in(values, labels)[self._book.obligor_issuer], labels)

    def _of_obligors(self, dimension: str, codes: Ints, labels: pa.Array) -> _Grouping:
        book = self._book
        return self._grouping(dimension, book.obligor_portfolio, codes, labels, book.exposure, book.cohort_obligor)

    def _of_positions(self) -> Iterator[_Grouping]:
        book, debt = self._book, self._book.debt
        portfolio, exposure = book.obligor_portfolio[debt.obligor], debt.performing_exposure()
        dimensions = {name: debt.labels(name) for name in ("epc", "exposure_class")}
        codes, texts = debt.labels("dimensions")
        given = [json.loads(text or "{}") for text in texts.to_pylist()]
        for name in sorted({name for own in given for name in own}):
            values = pa.array([own.get(name) for own in given], pa.string())
            own = indices_in(values, labels := values.unique())[codes]
            dimensions[f"{name} (positions)" if name in DIMENSIONS else name] = own, labels
        for name, (own, labels) in dimensions.items():
            yield self._grouping(name, portfolio, own, labels, exposure, book.cohort_rows)

    def _grouping(
        self, dimension: str, portfolio: Ints, codes: Ints, labels: pa.Array, exposure: Floats, of_cohorts: Ints
    ) -> _Grouping:
        """The arrays have a value for each obligor or position, and `of_cohorts` points to one of those."""
        group, keys = pd.factorize(portfolio * len(labels) + codes)
        held = np.bincount(group, exposure).astype(np.float64)
        # Shares alone make no row.
        is_kept = (held > 0) | (np.bincount(group[of_cohorts], minlength=len(keys)) > 0)
        keys = keys[is_kept]
        rows = {
            "portfolio": self._book.portfolios.take(keys // max(len(labels), 1)),
            "dimension": pa.repeat(dimension, len(keys)),
            "value": labels.take(keys % max(len(labels), 1)),
            "exposure": held[is_kept],
        }
        return _Grouping(pa.table(rows), (np.cumsum(is_kept) - 1)[group[of_cohorts]])
