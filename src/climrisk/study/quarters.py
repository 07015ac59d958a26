"""Calendar quarters."""

from datetime import date, timedelta


def last_quarter_end(day: date) -> date:
    """Finds the end of the last quarter that was over when `day` began."""
    return date(day.year, (day.month - 1) // 3 * 3 + 1, 1) - timedelta(days=1)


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
