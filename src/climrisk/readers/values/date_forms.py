"""The ways to write one date."""

import calendar
import re
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta, timezone
from functools import lru_cache

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day first", "month first", "year first"
FIRST_YEAR = 1800
_EXCEL_EPOCH = date(1899, 12, 30)
_MONTH_NAMES = (
    "jan january januar janv janvier ene enero gen",
    "feb february februar févr février febrero",
    "mar march mär märz mrz mars marzo mrt",
    "apr april avr avril abr abril",
    "may mai mayo mag mei",
    "jun june juni juin junio giu",
    "jul july juli juil juillet julio lug",
    "aug august août ago agosto",
    "sep sept september septembre septiembre set",
    "oct october okt oktober octobre octubre ott",
    "nov november novembre noviembre",
    "dec december dez dezember déc décembre dic diciembre",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_WEEKDAY = re.compile(r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\.?,? ")
_CLOCK = re.compile(
    r"(?:t|,? |:)(\d{1,2}):(\d\d)(?::\d\d(?:[.,]\d+)?)? ?([ap]m)? ?(z|utc|gmt|[a-z]{1,3}t)? ?([+-]\d\d(?::?\d\d)?)?$"
)
_YEAR = re.compile(r"(?:fy|cy|x|y|yr)? ?((?:19|2[0-3])\d\d)(?:[.,]0+)?", re.IGNORECASE | re.ASCII)
_NAME = r"([^\W\d_]{3,10})\.?"
_DAY = r"(\d{1,2})(?:st|nd|rd|th|\.)?"


@dataclass(frozen=True)
class Written:
    """What a cell may mean. `days` has the one key "" where the order of day and month is plain."""

    days: dict[str, date] = field(default_factory=dict)
    form: str = ""
    clock: time | None = None
    short_year: bool = False


def year_of(cell: str) -> int | None:
    """Parses a year: 2021, FY 2021, or the X2021 and 2021.0 that R and pandas write."""
    match = _YEAR.fullmatch(cell)
    return int(match[1]) if match else None


def looks_like_date(cell: str) -> bool:
    return len(cell) < 60 and bool(parse_date(cell).days)


@lru_cache(maxsize=2**16)
def parse_date(cell: str, pivot: int = 69) -> Written:
    """Parses a date in any usual form. Two-digit years from `pivot` up are of the 1900s."""
    text = " ".join(cell[:80].casefold().split())
    if weekday := _WEEKDAY.match(text):
        text = text[weekday.end() :]
    try:
        clock = _CLOCK.search(text)
        written = _day(text[: clock.start()] if clock else text, pivot)
        return Written(written.days, written.form, _clock(clock) if clock else None, written.short_year)
    except (ValueError, KeyError, OverflowError):
        return Written()


def parse_month_or_date(cell: str, pivot: int = 69) -> Written:
    """Parses a reporting date.

    A reporting date may also be 202512, 12/2025 or Dec-25, which in other columns could be something else.
    """
    if found := re.fullmatch(r"(20\d\d)(0[1-9]|1[0-2])|(0?[1-9]|1[0-2])[/.](20\d\d)", cell):
        return parse_date(f"{found[1] or found[4]}-{found[2] or found[3]:0>2}")
    return parse_date(re.sub(r"^([^\W\d_]{3})-([1-4]\d)$", r"\1-20\2", cell), pivot)


def parse_by_format(cell: str, form: str, pivot: int) -> Written:
    """Parses a date by the source's format. A time of day after the date need not be in the format."""
    clock = _CLOCK.search(cell.casefold()) if "%H" not in form and "%I" not in form else None
    try:
        moment = datetime.strptime(cell[: clock.start()] if clock else cell, form)
        year = _full_year(f"{moment.year % 100:02}", pivot) if "%y" in form else moment.year
        has_day = "%d" in form or "%j" in form
        day = _date(year, moment.month, moment.day) if has_day else _month_end(year, moment.month)
        return Written({"": day}, f"as {form}", _clock(clock) if clock else moment.timetz(), "%y" in form)
    except (ValueError, re.error):
        return Written()


def _clock(match: re.Match[str]) -> time:
    hour, minute, half, zone, offset = match.groups()
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    if offset:
        digits = offset[1:].replace(":", "")
        shift = timedelta(hours=int(digits[:2]), minutes=int(digits[2:] or 0))
        return time(hours, int(minute), tzinfo=timezone(-shift if offset[0] == "-" else shift))
    return time(hours, int(minute), tzinfo=timezone(timedelta(0)) if zone in ("z", "utc", "gmt") else None)


def _day(text: str, pivot: int) -> Written:
    if match := re.fullmatch(r"(\d{4})([-/.])(\d{1,2})\2(\d{1,2})", text):
        return Written({"": _date(int(match[1]), int(match[3]), int(match[4]))}, "in ISO order")
    if match := re.fullmatch(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)", text):
        return _by_order(match[1], match[2], match[3], match[4], pivot)
    if match := re.fullmatch(rf"{_DAY}[-/ ]?{_NAME}[-/, ]*(\d{{4}}|\d\d)", text):
        return _named(match[3], match[2], match[1], pivot)
    if match := re.fullmatch(rf"{_NAME}[-/ ]{_DAY}[-/, ]+'?(\d{{4}}|\d\d)", text):
        return _named(match[3], match[1], match[2], pivot)
    if match := re.fullmatch(rf"(\d{{4}})[-/ ]{_NAME}[-/ ](\d{{1,2}})", text):
        return _named(match[1], match[2], match[3], pivot)
    if match := re.fullmatch(r"((?:19|2[01])\d\d)(\d\d)(\d\d)(?:\.0)?", text):
        return Written({"": _date(int(match[1]), int(match[2]), int(match[3]))}, "as YYYYMMDD")
    if match := re.fullmatch(r"([1-9]\d{4})(?:[.,]\d+)?", text):
        return Written({"": _EXCEL_EPOCH + timedelta(int(match[1]))}, "as Excel serials")
    return _period(text)


def _period(text: str) -> Written:
    if year := year_of(text):
        return Written({"": date(year, 12, 31)}, "as years")
    if match := re.fullmatch(r"(?P<year>\d{4})[- ]?q(?P<quarter>[1-4])", text) or re.fullmatch(
        r"q(?P<quarter>[1-4])[- ]?(?P<year>\d{4})", text
    ):
        return Written({"": _month_end(int(match["year"]), 3 * int(match["quarter"]))}, "as quarters")
    if match := re.fullmatch(r"(\d{4})[-m](\d\d)", text):
        return Written({"": _month_end(int(match[1]), int(match[2]))}, "as months")
    if match := re.fullmatch(rf"{_NAME}[- ](\d{{4}})", text):
        return Written({"": _month_end(int(match[2]), _MONTHS[match[1]])}, "as months")
    return Written()


def _by_order(left: str, separator: str, middle: str, right: str, pivot: int) -> Written:
    year = _full_year(right, pivot)
    orders = {DAY_FIRST: (year, int(middle), int(left)), MONTH_FIRST: (year, int(left), int(middle))}
    if separator == "-" and len(left) == len(middle) == len(right):  # 21-12-31 may be ISO, cut short
        orders[YEAR_FIRST] = (_full_year(left, pivot), int(middle), int(right))
    days = {order: _date(*parts) for order, parts in orders.items() if _exists(*parts)}
    return Written(days, short_year=len(right) == 2)


def _named(year: str, month: str, day: str, pivot: int) -> Written:
    days = {"": _date(_full_year(year, pivot), _MONTHS[month], int(day))}
    return Written(days, "with the month's name", short_year=len(year) == 2)


def _full_year(digits: str, pivot: int) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (1900 if year >= pivot else 2000)


def _exists(year: int, month: int, day: int) -> bool:
    return year >= FIRST_YEAR and 1 <= month <= 12 and 1 <= day <= calendar.monthrange(year, month)[1]


def _date(year: int, month: int, day: int) -> date:
    if year < FIRST_YEAR:
        raise ValueError(f"{year} is a placeholder or a slip, not a year")
    return date(year, month, day)


def _month_end(year: int, month: int) -> date:
    return _date(year, month, calendar.monthrange(year, month)[1])
