"""A column of dates. The whole column decides between day first and month first."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pyarrow as pa
import pyarrow.compute as pc

from climrisk.readers.cells import Cells, as_mask, first, texts
from climrisk.readers.messages import FileFaultError, quoted, setting
from climrisk.readers.values.converted import Context, Converted, Distinct, Refusal
from climrisk.readers.values.date_forms import (
    DAY_FIRST,
    FIRST_YEAR,
    MONTH_FIRST,
    YEAR_FIRST,
    Written,
    parse_by_format,
    parse_date,
    parse_month_or_date,
    year_of,
)

_PERIODS = ("as years", "as quarters", "as months")
_FRIDAY, _SUNDAY = 4, 6
_DAYS_OF_MATURITY = date(1901, 1, 1), date(2998, 12, 31)
# Open ends that `parse_date` takes for no date. 2958465 is Excel's serial of 9999-12-31.
_NO_YEAR = r"(?:0000|0001|1[0-9]00|1753|1601|2999|3000|4712|9999)"
_NO_DAY = re.compile(
    rf"(?:{_NO_YEAR}(?:\d{{4}}|(?:[-/.]\d\d){{2}})|(?:\d\d?[-/.]){{2}}{_NO_YEAR}|2958465|0)(?:[ T][\d:.+Z-]+)?"
)


def convert_dates(cells: Cells, ours: str, context: Context) -> Converted:
    dates = _dates(cells, ours, context)
    return _without_open_ends(dates, cells, context) if ours == "maturity" else dates


def _without_open_ends(dates: Converted, cells: Cells, context: Context) -> Converted:
    """Blanks the days that a ledger writes for a loan with no end, such as 9999-12-31."""
    first_day, last_day = _DAYS_OF_MATURITY
    is_open = as_mask(pc.or_(pc.less(dates.values, first_day), pc.greater(dates.values, last_day)))
    if any(refusal.rows.any() for refusal in dates.refusals):
        is_open = is_open | Distinct(cells.text).rows(_NO_DAY.fullmatch)
    if not is_open.any():
        return dates
    context.log.note(f"A `maturity` such as {quoted(cells.at(first(is_open)))} means that there is none.")
    refusals = [replace(refusal, rows=refusal.rows & ~is_open) for refusal in dates.refusals]
    return Converted(pc.if_else(is_open, None, dates.values), refusals)


def _dates(cells: Cells, ours: str, context: Context) -> Converted:
    source = context.request.source
    if not source.date_format and (iso := _iso_dates(cells.text)) is not None:
        context.log.describe("dates in ISO order")
        return Converted(iso)
    distinct = Distinct(cells.text)
    pivot = 90 if ours == "maturity" else 69
    parsed = {text: _parse(text, ours, source.date_format, pivot) for text in distinct.texts}
    order = _order(parsed, cells, distinct, context)
    if context.sheet.name is not None:
        _refuse_swapped_by_spreadsheet(parsed, cells, context)
    days = {text: _in_zone(each, order, source.time_zone) for text, each in parsed.items()}
    if source.time_zone is None:
        _check_utc_stamps(parsed, days, cells, distinct, context)
    _log_forms([parsed[text] for text, day in days.items() if day], ours, order, pivot, context)
    wanted = f"a date of the form {source.date_format}" if source.date_format else "a date"
    fix = "Correct the cell, or set `date_format` for this source in the study file."
    refusals = [
        Refusal(
            distinct.rows(lambda text: not parsed[text].days), f"is not {'a year' if ours == 'year' else wanted}.", fix
        ),
        Refusal(
            distinct.rows(lambda text: parsed[text].days and not days[text]),
            f"is not a date with the {order}, as the rest of the column is.",
            fix,
        ),
    ]
    return Converted(distinct.values(days.get, pa.date32()), refusals)


def convert_years(cells: Cells) -> Converted:
    distinct = Distinct(cells.text)
    refusal = Refusal(distinct.rows(lambda text: year_of(text) is None), "is not a year.", "Write it with four digits.")
    return Converted(distinct.values(year_of, pa.int64()), [refusal])


def _iso_dates(text: pa.Array) -> pa.Array | None:
    """None unless every cell is a date such as 2025-12-31."""
    try:
        text[:1].cast(pa.date32())  # a cast that fails on every row is slow
        days = text.cast(pa.date32())
    except pa.ArrowInvalid:
        return None
    earliest = pc.min(days.cast(pa.int32())).as_py()
    return days if earliest is None or earliest >= (date(FIRST_YEAR, 1, 1) - date(1970, 1, 1)).days else None


def _parse(text: str, ours: str, form: str | None, pivot: int) -> Written:
    """Forms that cannot be mistaken are read whatever the format, since a source has one format for all its columns."""
    if form and (written := parse_by_format(text, form, pivot)).days:
        return written
    written = (parse_month_or_date if ours == "reporting_date" else parse_date)(text, pivot)
    if (form and "" not in written.days) or (ours == "year" and written.form == "as Excel serials"):
        return Written()
    return written


def _order(parsed: dict[str, Written], cells: Cells, distinct: Distinct, context: Context) -> str:
    """The order under which most cells are dates. A few cells of another order are refused one by one."""
    unordered = {text: each.days for text, each in parsed.items() if each.days and "" not in each.days}
    if not unordered:
        return ""
    fits = Counter(order for days in unordered.values() for order in days)
    best = max((DAY_FIRST, MONTH_FIRST, YEAR_FIRST), key=lambda order: fits[order])
    for rival in fits.keys() - {best}:
        only_best = [text for text, days in unordered.items() if best in days and rival not in days]
        only_rival = [text for text, days in unordered.items() if rival in days and best not in days]
        differing = [text for text, days in unordered.items() if len({days.get(best), days.get(rival)} - {None}) > 1]
        if len(only_best) > 2 * len(only_rival) or not (differing or only_rival):
            continue
        text = (only_rival or differing)[0]
        row = first(distinct.rows(text.__eq__))
        cause = (
            f"{quoted(text)} has the {rival}, and {quoted(only_best[0])} has the {best}."
            if only_rival
            else f"{quoted(text)} may have the {best} or the {rival}, and no date in the column says which."
        )
        formats = " or ".join(f'`date_format: "{_format(text, order)}"`' for order in (best, rival))
        fix = f"Set {formats} for this source in the study file."
        raise FileFaultError(cause, fix, line=int(context.lines[row]), column=cells.header_at(row))
    return best


def _refuse_swapped_by_spreadsheet(parsed: dict[str, Written], cells: Cells, context: Context) -> None:
    """A spreadsheet that expects the other order swaps day and month up to the 12th, and leaves later days as text."""
    stored = pc.unique(cells.text.filter(cells.is_stored)).drop_null().to_pylist()
    days = [parsed[text].days[""] for text in stored if "" in parsed[text].days]
    as_text = {text: each.days for text, each in parsed.items() if each.days and "" not in each.days}
    if len(as_text) < 2 or any(len(orders) > 1 for orders in as_text.values()):
        return
    if all(day.day <= 12 for day in days) and sum(day.day != day.month for day in days) >= 2:
        row = first(as_mask(pc.is_in(cells.text, texts(list(as_text)))))
        raise FileFaultError(
            f"dates after the 12th, such as {quoted(cells.at(row))}, are text, and all others are real dates. "
            "So the spreadsheet has probably swapped day and month in those others.",
            "Use the original download, or import it again with the right order of dates.",
            line=int(context.lines[row]),
            column=cells.header_at(row),
        )


def _format(text: str, order: str) -> str:
    separator = next(character for character in text if character in "-/.")
    year = "%y" if parse_date(text).short_year else "%Y"
    parts = {DAY_FIRST: ("%d", "%m", year), MONTH_FIRST: ("%m", "%d", year), YEAR_FIRST: (year, "%m", "%d")}
    return separator.join(parts[order])


def _in_zone(written: Written, order: str, zone: str | None) -> date | None:
    day = written.days.get("") or written.days.get(order)
    if day and zone and written.clock and written.clock.tzinfo and day < date.max:
        return datetime.combine(day, written.clock).astimezone(ZoneInfo(zone)).date()
    return day


def _check_utc_stamps(
    parsed: dict[str, Written], days: dict[str, date | None], cells: Cells, distinct: Distinct, context: Context
) -> None:
    """Midnight in Paris or Tokyo, once converted to UTC, is written as the day before."""
    late = {
        text: (day, clock.replace(tzinfo=None))
        for text, day in days.items()
        if day and (clock := parsed[text].clock) and clock.utcoffset() == timedelta(0) and clock.hour >= 11
    }
    if not late:
        return
    weekdays = {day.weekday() for day, _ in late.values()}
    european_midnight = all(clock in (time(22), time(23)) for _, clock in late.values())
    text = next(iter(late))
    if european_midnight or (_SUNDAY in weekdays and _FRIDAY not in weekdays and len(weekdays) > 2):
        row = first(distinct.rows(text.__eq__))
        raise FileFaultError(
            f"{quoted(text)} looks like a local midnight in UTC, which would put each row a day early.",
            f"Name the market's zone, or UTC for the days as written. {setting('time_zone: Europe/Paris')}",
            line=int(context.lines[row]),
            column=cells.header_at(row),
        )
    context.log.note(f"Time stamps in UTC, such as {quoted(text)}, keep their day. `time_zone` takes it elsewhere.")


def _log_forms(read: Collection[Written], ours: str, order: str, pivot: int, context: Context) -> None:
    for form in dict.fromkeys(each.form or f"with the {order}" for each in read):
        context.log.describe("years" if ours == "year" and form == "as years" else f"dates {form}")
        if form in _PERIODS and ours != "year":
            context.log.note(f"`{ours}` is given {form}. Each is dated on its last day in the calendar.")
    if any(each.short_year for each in read):
        context.log.note(f"Two-digit years in `{ours}` are taken to lie from {1900 + pivot} to {1999 + pivot}.")
