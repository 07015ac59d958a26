"""Calendar quarters."""

from calendar import monthrange
from datetime import date, timedelta


def last_quarter_end(day: date) -> date:
    """Finds the end of the last quarter that was over when `day` began."""
    return date(day.year, (day.month - 1) // 3 * 3 + 1, 1) - timedelta(days=1)


def is_quarter_end(day: date) -> bool:
    return day.month % 3 == 0 and _is_month_end(day)


def ends_an_earlier_quarter(day: date, later: date) -> bool:
    """Tells whether `day` is a quarter end before `later`: in the calendar, or in a fiscal year with `later` as one."""
    is_fiscal = _is_month_end(day) and _is_month_end(later) and (later.month - day.month) % 3 == 0
    return day < later and (is_quarter_end(day) or is_fiscal)


def _is_month_end(day: date) -> bool:
    return day.day == monthrange(day.year, day.month)[1]


def quarter_label(day: date) -> str:
    """Names the quarter that holds `day`, as in `2024Q3`."""
    return f"{day.year}Q{(day.month + 2) // 3}"


def quarter_ends(first: date, last: date) -> list[date]:
    """Lists the quarter ends from `first` to `last`, both included, oldest first."""
    ends = []
    end = last_quarter_end(last + timedelta(days=1))
    while end >= first:
        ends.append(end)
        end = last_quarter_end(end)
    return ends[::-1]
