"""Clues to when a row became known, and to how long its period is."""

import re
from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from climrisk.readers.unread.column import UnreadColumn
from climrisk.readers.values.measures import DAYS_A_MONTH, period_months

_USUAL_MONTHS = (1, 3, 6, 9, 12)
# S1 may be a scope, M a million and 3 anything at all.
_VAGUE = re.compile(r"(?i)[\d.,]+|[a-z]|[st]\d")
# Where the values fit two meanings alike, the header decides.
_MADE_KNOWN = re.compile(
    r"(?i)publi|fil(?:ed|ing)|releas|restat|revis|amend|öffentl|offenl|korrig|angepas|retrait|reexpr"
)
_OTHER_EVENT = re.compile(
    r"(?i)found|since|start|origin|begin|incorpor|added|matur|next|expir|gründ|seit|fällig|échéance"
)


def dates_beside_periods(column: UnreadColumn, given: Collection[str]) -> pa.Table | None:
    """Dates that lie a period's length before the rows' own begin it. Dates that follow them publish or restate it."""
    request, rows = column.request, column.rows
    assert request.day is not None
    for days in column.readings_as_days():
        iso = {text: day.isoformat() for text, day in days.items()}
        if rows[request.day].null_count == len(rows):
            is_open = request.day == "date" and "date" not in given and not _OTHER_EVENT.search(column.header)
            return column.clues("date", iso) if is_open else None
        lags = pc.days_between(rows[request.day], column.each_row(days, pa.date32())).drop_null().to_numpy()
        if not len(lags):
            continue
        if request.day == "period_end" and np.mean(_is_usual_length(-lags / DAYS_A_MONTH)) >= 0.8:
            lacks = has_flows(rows) and not {"period_start", "period_months"} & set(given)
            return column.clues("period_start", iso) if lacks else None
        # One date on many rows is the day of the download. A year after a rating is its next review.
        is_stamp = len(set(days.values())) == 1 and len(lags) == len(rows) > 1
        is_other = (is_stamp or _OTHER_EVENT.search(column.header)) and not _MADE_KNOWN.search(column.header)
        longest = 1300 if request.day == "period_end" else 180
        if np.mean(lags >= 0) >= 0.9 and lags.max() > 0 and np.quantile(lags, 0.9) <= longest and not is_other:
            return column.clues("restatement" if "published_on" in given else "published_on", iso)
    return None


def _is_usual_length(months: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.isin(np.rint(months), (*_USUAL_MONTHS, 15, 18)) & (np.abs(months - np.rint(months)) < 0.3)


def has_flows(rows: pa.Table) -> bool:
    """Tells whether the file has figures of a period. A balance sheet has none."""
    return any(
        rows[name].null_count < len(rows) for name in ("revenue", "ebitda", "scope1") if name in rows.column_names
    )


def lengths(column: UnreadColumn) -> pa.Table | None:
    """Words or numbers for a period's length. Vague ones count only where the rows' spacing bears them out."""
    months = column.meanings(period_months)
    if not months or not set(months.values()) <= set(_USUAL_MONTHS) or not has_flows(column.rows):
        return None
    rows = column.rows.select(["issuer_id", "period_end"]).append_column("months", column.each_row(months, pa.int64()))
    rows = rows.drop_null().sort_by([("issuer_id", "ascending"), ("period_end", "ascending")])
    if not len(rows):
        return None
    stated, ends = rows["months"].to_numpy(), rows["period_end"].to_numpy()
    is_same_issuer = pc.equal(rows["issuer_id"][1:], rows["issuer_id"][:-1]).to_numpy()
    gaps = np.rint(np.diff(ends).astype(np.int64) / DAYS_A_MONTH)
    if not (is_same_issuer & (gaps < 12) & (gaps <= stated[1:])).any():
        # Yearly statements are often labelled with the quarter that ends them.
        is_year_end = all(re.search(r"(?i)q ?4|4 ?q|h2", text) for text, count in months.items() if count != 12)
        if is_year_end or all(_VAGUE.fullmatch(text) for text, count in months.items() if count != 12):
            return None
    return column.clues("period_months", {text: str(count) for text, count in months.items()})
