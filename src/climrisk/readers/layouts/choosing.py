"""Chooses the sheet or separator, and the layout, that give the table's columns."""

from collections.abc import Sequence

from climrisk.readers.cells import Sheet
from climrisk.readers.layouts.binding import LackingColumnsError
from climrisk.readers.layouts.header import find_header, score
from climrisk.readers.layouts.items_as_rows import has_items_as_rows, plan_items_as_rows
from climrisk.readers.layouts.one_header import plan_rows
from climrisk.readers.layouts.records import Plan
from climrisk.readers.layouts.two_headers import has_two_headers, plan_two_headers
from climrisk.readers.messages import FileFaultError, listed, quoted, setting
from climrisk.readers.request import SourceRequest


def choose(sheets: Sequence[Sheet], request: SourceRequest) -> tuple[Sheet, Plan]:
    """Finds the first separator that fits, or the only sheet that does. Else the fault of the one that came nearest."""
    fitting: list[tuple[Sheet, Plan]] = []
    faults: list[tuple[Sheet, FileFaultError]] = []
    for sheet in sheets:
        try:
            fitting.append((sheet, _plan(sheet, request)))
        except FileFaultError as fault:
            faults.append((sheet, fault))
        if fitting and sheet.name is None:
            break
    if len(fitting) > 1:
        names = [sheet.name or "" for sheet, _ in fitting]
        raise FileFaultError(
            f"the sheets {listed(names)} all have the columns of `{request.table}`.",
            f"{setting(f'sheet: {quoted(names[0])}')} To read several, give a source for each.",
        )
    if fitting:
        return fitting[0]
    sheet, nearest = max(faults, key=lambda each: max(score(row, request) for row in each[0].head))
    if sheet.name is not None and len(sheets) > 1:
        nearest.fix += f" That is sheet {quoted(sheet.name)}, of {listed(each.name or '' for each in sheets)}."
    raise nearest


def _plan(sheet: Sheet, request: SourceRequest) -> Plan:
    layout = request.source.layout
    if layout == "items_as_rows":
        return plan_items_as_rows(sheet, request)
    header = find_header(sheet, request)
    if layout == "two_headers" or (layout is None and has_two_headers(sheet, header, request)):
        return plan_two_headers(sheet, header, request)
    try:
        return plan_rows(sheet, header, request)
    except LackingColumnsError:
        if layout is None and has_items_as_rows(sheet, request):
            return plan_items_as_rows(sheet, request)
        raise
