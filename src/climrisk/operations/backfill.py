"""Filling in past quarters: a run for each, as of its own end."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date

from climrisk.engine.runner import Progress
from climrisk.errors import ClimriskError, InputError, counted
from climrisk.operations.arrival import positions_are_dated
from climrisk.operations.request import Request
from climrisk.study.quarters import last_quarter_end, quarter_ends, quarter_label

_UNDATED_POSITIONS = "the path of the positions names no quarter, so every quarter is run on the same holdings"


def quarterly_requests(request: Request, first: str | None, last: str | None, warn: Progress) -> list[Request]:
    """Builds a request for each quarter. Oldest first, so that each run is compared with the quarter before it."""
    ends = _ends(request, first, last)
    reason = request.reason or f"Filling in {quarter_label(ends[0])} to {quarter_label(ends[-1])}"
    if not positions_are_dated(replace(request, as_of=ends[0])):
        warn(f"Warning: {_UNDATED_POSITIONS}. Put {{quarter}} in it, or give the rows a `reporting_date`.")
        reason += f" ({_UNDATED_POSITIONS})"
    return [replace(request, as_of=end, reason=reason) for end in ends]


def run_each(requests: list[Request], run: Callable[[Request], None], warn: Progress) -> None:
    """Makes a run for each request. A quarter that fails does not cost the others. Raises at the end if any did."""
    failures: dict[str, ClimriskError] = {}
    for request in requests:
        try:
            run(request)
        except ClimriskError as error:
            failures[str(request.as_of)] = error
            warn(f"The run as of {request.as_of} failed. {error}")
    if failures:
        kind = InputError if all(isinstance(error, InputError) for error in failures.values()) else ClimriskError
        quarters = counted(len(requests), "quarter")
        raise kind(f"{len(failures)} of {quarters} failed: {', '.join(failures)}. The reasons are above.")


def _ends(request: Request, first: str | None, last: str | None) -> list[date]:
    if request.as_of is not None:
        raise InputError("Give either --as-of, or --from and --to.")
    if first is None:
        raise InputError("--to needs --from.")
    latest = last_quarter_end(date.today())
    start, stop = _date("--from", first), latest if last is None else _date("--to", last)
    if start > stop:
        raise InputError(f"--from ({start}) is after {'the last quarter end' if last is None else '--to'} ({stop}).")
    if stop > date.today():
        raise InputError(f"--to ({stop}) is in the future. The last quarter that is over ended on {latest}.")
    if not (ends := quarter_ends(start, min(stop, latest))):
        raise InputError(f"No quarter ends between {start} and {stop}. For any other date, use --as-of.")
    return ends


def _date(option: str, text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = date.min
    if day.isoformat() != text or day.year < 1900:
        raise InputError(f'{option}: "{text}" is not a date in the form YYYY-MM-DD, such as 2025-12-31.')
    return day
