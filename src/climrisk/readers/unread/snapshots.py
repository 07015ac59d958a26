"""Tells a column of reporting dates, under which the same positions recur, from the other dates of a loan tape."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.readers.cells import Indices, as_mask
from climrisk.readers.unread.column import UnreadColumn

OtherColumns = Callable[[Indices], list[list[str]]]
"""Reads the file's further unread columns at these rows."""

_KEY = ("portfolio", "position_id", "issuer_id", "asset_class", "currency", "maturity")
_SAMPLED_ISSUERS, _MOST_ROWS, _MOST_DATES = 200, 50_000, 400
_CODE = re.compile(r"(?=.*\d)[\w/\-]{2,40}")


def reporting_dates(column: UnreadColumn, other_columns: OtherColumns) -> pa.Table | None:
    """Finds the clues that a column holds reporting dates.

    A single date is a clue too, since another file may hold the same portfolio on another.
    """
    for days in column.readings_as_days("as years", "as Excel serials"):
        iso = {text: day.isoformat() for text, day in days.items()}
        if (count := len(set(days.values()))) == 1:
            return column.clues("single_date", iso, by="portfolio") if column.readings_as_days() else None
        if count <= _MOST_DATES and _positions_recur(column, days, other_columns):
            return column.clues("reporting_date", iso, by="portfolio")
    return None


def _positions_recur(column: UnreadColumn, days: dict[str, date], other_columns: OtherColumns) -> bool:
    """Judged on all the rows of some issuers, from all over the file."""
    issuers = column.rows["issuer_id"]
    spread = issuers.take(np.unique(np.linspace(0, len(issuers) - 1, _SAMPLED_ISSUERS).astype(np.int64)))
    each_day = column.each_row(days, pa.date32())
    indices = np.flatnonzero(as_mask(pc.and_(pc.is_in(issuers, pc.unique(spread)), each_day.is_valid())))[:_MOST_ROWS]
    rows = column.rows.select([*_KEY, "exposure"]).take(indices)
    keys = list(zip(*(rows[name].to_pylist() for name in _KEY), strict=True))
    dates: list[date] = each_day.take(indices).to_pylist()
    if not _fill_the_dates(keys, dates):
        return False
    # A code that tells apart an issuer's loans settles it, whichever way.
    codes = [cells for cells in other_columns(indices) if _are_codes(cells)]
    coded = [list(zip(keys, cells, strict=True)) for cells in codes]
    recurs = [_recurring_share(one, dates) >= 0.5 for one in coded]
    if any(not one and not all(map(str.isdigit, cells)) for one, cells in zip(recurs, codes, strict=True)):
        return False
    if rows["position_id"].null_count < len(rows) or (
        recurs and all(recurs) and any(len(set(one)) > 1 for one in codes)
    ):
        return True
    is_year = all(text.isdigit() and len(text) < 6 for text in days)
    at_month_ends = not is_year and all((day + timedelta(4)).month != day.month for day in set(dates))
    count, similar_share = _similar_amounts(keys, dates, rows["exposure"].to_pylist())
    if at_month_ends:
        return similar_share >= 0.5 or (count < 5 and (max(dates) - min(dates)).days <= 370)
    return similar_share >= 0.6 and (count >= 3 or (any(recurs) and all(recurs)))


def _fill_the_dates(keys: Sequence[Hashable], dates: Sequence[date]) -> bool:
    """Whether positions recur, and each stands under a good part of all the dates."""
    filled = len(set(zip(keys, dates, strict=True))) / max(len(set(keys)) * len(set(dates)), 1)
    return filled >= 0.3 and _recurring_share(keys, dates) >= 0.4


def _recurring_share(keys: Sequence[Hashable], dates: Sequence[date]) -> float:
    counts = Counter(key for key, _ in set(zip(keys, dates, strict=True)))
    return sum(counts[key] > 1 for key in keys) / len(keys)


def _are_codes(cells: list[str]) -> bool:
    is_date = re.compile(r"\d+[-/]\d+[-/]\d+").fullmatch
    return all(_CODE.fullmatch(cell) and not is_date(cell) for cell in cells)


def _similar_amounts(keys: Sequence[Hashable], dates: Sequence[date], amounts: list[float | None]) -> tuple[int, float]:
    """How many steps there are from one date to a position's next, and in what share of them it stays within 30%."""
    sums: dict[Hashable, dict[date, float]] = defaultdict(lambda: defaultdict(float))
    for key, day, amount in zip(keys, dates, amounts, strict=True):
        sums[key][day] += abs(amount or 0)
    steps = [pair for by_day in sums.values() for pair in pairwise(by_day[day] for day in sorted(by_day))]
    return len(steps), sum(min(pair) >= 0.7 * max(pair) for pair in steps) / max(len(steps), 1)
