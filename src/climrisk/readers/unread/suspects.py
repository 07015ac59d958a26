"""Tells from a file's first rows which unread columns may change the meaning of the others. Only those are read."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from climrisk.readers.cells import Body, Row, Sheet
from climrisk.readers.formats.parquet import ParquetSheet
from climrisk.readers.request import SourceRequest, folded
from climrisk.readers.values.date_forms import parse_month_or_date
from climrisk.readers.values.measures import FACTOR_UNIT, amount_unit, period_months
from climrisk.readers.values.quantities import quantity_of, unit_in_cell
from climrisk.readers.values.words import stage

Look = Literal["currency", "unit", "factor_unit", "length", "stage", "date", "name", "isin", "side", "label", "grade"]

ISIN = r"^[A-Z]{2}[A-Z0-9]{9}[0-9]$"
NAME_HEADER = re.compile(
    r"name|^nom(bre|e)?$|naam|navn|namn|nazwa|bezeichnung|raisonsociale|razónsocial|denomina|^(company|corporation|firma"
    r"|unternehmen|société|empresa|emittent|émetteur|emisor|issuer|security|borrower|obligor|counterparty)$"
)
# Names that are rightly another's than the issuer's.
_OTHERS_NAME = re.compile(
    r"parent|group|konzern|mutter|guarant|bürge|sector|industry|country|region|fund|portfolio|manager|officer|audit"
    r"|verif|prüf|agency|facility|product|plant|site|installation|project|lender|bank|broker|custod|agent|exchange"
    r"|source|provider|vendor|index|file|short|former|previous"
)
_LEGAL_FORM = re.compile(
    r"(?i)\w.*[ ,](inc|corp(oration)?|co|company|ltd|limited|plc|llc|ag|se|gmbh|kgaa|sa|sas|spa|nv|bv|ab|asa|as|oyj?"
    r"|holdings?|group)(\W.{0,12})?"
)
LABEL_HEADER = re.compile(r"(pd|lgd|value|change|)(type|kind|basis|measure|metric|horizon)")
POWER_HEADER = re.compile("unitmult(iplier)?")
_SIDE_HEADER = re.compile(r"long\W?short(flag|ind(icator)?)?|l\W?s|(position)?(side|direction)|payoffprofile")
_FRACTIONAL = re.compile(r"-?\d+[.,]\d*[1-9]\d*")
_SAMPLE = 12
_MOST_BLANK_COLUMNS = 12


@dataclass(frozen=True)
class Unread:
    """The suspect columns of every row under the header, and what each of them may hold."""

    body: Body
    looks: Mapping[int, Collection[Look]]
    header: Row
    others: Sequence[int]
    """All the columns that are neither read nor ignored."""


def unread_positions(header: Row, used: Collection[int], request: SourceRequest) -> list[int]:
    """Lists the positions of the columns that are not read.

    A column that the source ignores, or shuts out under our name, is left alone.
    """
    ours = {folded(name) for name in (*request.source.columns, *request.source.constants)}
    return [
        at
        for at, name in enumerate(header.cells)
        if not (at in used or request.ignores(name) or request.ignores(f"${at + 1}") or folded(name) in ours)
    ]


def suspects(
    sheet: Sheet, header: Row, positions: Sequence[int], given: Collection[str], request: SourceRequest
) -> dict[int, list[Look]]:
    """Guesses, by position, what each column may hold. `given` are our columns that the source reads or shuts out."""
    tests = _tests(given, request)
    if not positions or not (rows := first_rows(sheet, header)):
        return {}
    found: dict[int, list[Look]] = {}
    blank = []
    for at in positions:
        if at < len(rows[0]) and rows[0][at] is None:
            continue
        cells = list(dict.fromkeys(cell for row in rows if at < len(row) and (cell := row[at])))
        sample = cells[:: max(len(cells) // _SAMPLE, 1)]
        if not cells and header.at(at):
            blank.append(at)
        elif not all(map(_FRACTIONAL.fullmatch, sample)):
            looks = [look for look, test in tests.items() if 3 * sum(map(bool, map(test, sample))) >= len(sample)]
            # A tape has few reporting dates, and thousands of days on which loans began.
            if request.table == "positions" and len(cells) > 100 and "date" in looks:
                looks.remove("date")
            if "isin" in tests and _may_be_names(folded(header.at(at)), sample):
                looks.append("name")
            looks += _by_header(folded(header.at(at)), request)
            found |= {at: looks} if looks else {}
    # A currency or a unit may be filled in only where it is not the usual one.
    units: list[Look] = [look for look in tests if look in ("currency", "unit")]
    return found | dict.fromkeys(blank[:_MOST_BLANK_COLUMNS] if units else (), units)


def first_rows(sheet: Sheet, header: Row) -> Sequence[Sequence[str | None]]:
    if isinstance(sheet, ParquetSheet):
        return sheet.first_rows()
    return [row.cells for row in sheet.head if row.line > header.last_line]


def _tests(given: Collection[str], request: SourceRequest) -> dict[Look, Callable[[str], object]]:
    def lacks(*names: str) -> bool:
        return names[0] in request.columns and not any(name in given for name in names)

    table, quantities = request.table, {quantity_of(ours, request) for ours in given if ours in request.columns} - {""}
    is_dated_by_hand = table.endswith("ratings") or table in ("financials", "emissions")
    wanted: dict[Look, tuple[bool, Callable[[str], object]]] = {
        "currency": (lacks("currency"), amount_unit),
        "unit": (
            bool(quantities) and "unit" not in given,
            lambda cell: any(unit_in_cell(cell, one) for one in quantities),
        ),
        "factor_unit": (table == "emission_factors" and lacks("unit"), FACTOR_UNIT.fullmatch),
        "length": (lacks("period_months", "period_start"), period_months),
        "date": (
            is_dated_by_hand or (table == "positions" and lacks("reporting_date")),
            lambda cell: parse_month_or_date(cell).days,
        ),
        "stage": (lacks("stage"), stage),
        "isin": (is_dated_by_hand or table in ("positions", "issuers"), re.compile(ISIN).match),
    }
    return {look: test for look, (is_wanted, test) in wanted.items() if is_wanted}


def _by_header(header: str, request: SourceRequest) -> list[Look]:
    """Some columns are told by their headers alone. A tape's bare `Type` is the loan's."""
    is_tape, label = request.table == "positions", LABEL_HEADER.fullmatch(header)
    found: dict[Look, object] = {
        "unit": POWER_HEADER.fullmatch(header),
        "label": label and (label[1] or not is_tape),
        "grade": is_tape and re.search("rating|grade", header) and not re.search("epc|energ|esg", header),
        "side": is_tape and _SIDE_HEADER.fullmatch(header),
    }
    return [look for look, is_found in found.items() if is_found]


def _may_be_names(header: str, sample: list[str]) -> bool:
    if not sample or _OTHERS_NAME.search(header):
        return False
    if NAME_HEADER.search(header):
        return 2 * sum(len(re.findall(r"[^\W\d]", cell)) > len(cell) / 2 for cell in sample) > len(sample)
    return 2 * sum(bool(_LEGAL_FORM.fullmatch(cell[:100].replace(".", ""))) for cell in sample) >= len(sample)
