"""Units that a file states in its title, or in a row under its header. Which columns they hold for is asked."""

import re
from collections.abc import Collection, Mapping
from itertools import product

from climrisk.readers.cells import Body, first
from climrisk.readers.layouts.header import looks_like_value
from climrisk.readers.messages import FileFaultError, Log, quoted, setting
from climrisk.readers.request import SourceRequest
from climrisk.readers.values.quantities import columns_of, currencies_in_header, quantity_of, units_in_header

# In a title, `743,000` and `over EUR 5 million` are amounts, and `dd/mm/yyyy` a date.
_NO_UNIT = re.compile(
    r"(?i)(?<![\w.,'])(?<!\bin )(?<!\bx )\d+([\s,.'\u2019]\d{3})+\b"
    r"|(?<![\w.,'/-])[1-9]\d{0,2}([.,]\d\d?)? ?(?![km]t)[a-z]+|[/.-]mm\b|\bmm[/.-]"
)
_IN_TITLES = {"money": "amounts", "count": "amounts", "tonnes": "tonnes", "metres": "metres"}
_IN_A_CURRENCY = re.compile(r"(?i:\b(?:in|en|currency:?|währung:?) )([TK]?[A-Z]{3})\b")


def _mend(unit: str, ours: str, request: SourceRequest) -> str | None:
    """The line that applies a unit to a column, where it is not ours and the source has no `scale`."""
    factors = units_in_header(unit, quantity_of(ours, request)) - {1}
    if not factors or ours in request.source.scale:
        return None
    return f"{setting(f'scale: {{{ours}: {max(factors):.10g}}}')} A multiplier of 1 reads the numbers as they stand."


def refuse_units_in_remarks(
    remarks: Mapping[int, str], read: list[str], scaled: Collection[str], request: SourceRequest
) -> None:
    """Stops at a title or footer such as `in EUR millions`, unless such a column is `scaled` or the file has units."""
    if "unit" in (*read, *request.fixed):
        return
    kinds = {ours: _IN_TITLES.get(quantity_of(ours, request)) for ours in read if "close" not in ours}
    unscaled = [ours for ours, kind in kinds.items() if kind not in (None, *map(kinds.get, scaled))]
    for (line, text), ours in product(remarks.items(), unscaled):
        words = _NO_UNIT.sub(" ", text[:300])
        if 1 not in units_in_header(words, "money") and (fix := _mend(words, ours, request)):
            cause = f"the title or footer states a unit, {quoted(text)}, and `{ours}` has no `scale`."
            raise FileFaultError(cause, f"{fix} Do so for each column that the unit holds for.", line=line)


def currency_in_remarks(remarks: Mapping[int, str], read: list[str], request: SourceRequest) -> str | None:
    """Finds the one currency that a title or footer gives, as in `amounts in USD`, where the table gives none."""
    if "currency" in read or "currency" not in request.by_name or not columns_of("money", read, request):
        return None
    named = (word for text in remarks.values() for word in _IN_A_CURRENCY.findall(text[:300]))
    codes = {code for word in named for code in currencies_in_header(word)}
    return codes.pop() if len(codes) == 1 else None


def without_units_row(body: Body, positions: dict[str, int], request: SourceRequest, log: Log) -> Body:
    """Drops a row of units under the header.

    A first filled row with no key and no value gives units. A wide table's columns are not among `positions`.
    """
    if len(body) < 2:
        return body
    row = first(body.is_filled(body.columns))
    cells = {at: column.at(row) for at, column in body.columns.items()}
    texts = {ours: at for ours, at in positions.items() if request.columns[ours].kind == "text"}
    keys = [at for ours, at in texts.items() if ours in request.required or request.columns[ours].key]
    if not any(cells.values()) or any(cells[at] for at in keys) or any(map(looks_like_value, cells.values())):
        return body
    days = [cells[at] for ours, at in positions.items() if request.columns[ours].kind == "date"]
    if any(re.search(r"\d", day) for day in days):  # a bad date is its row's fault
        return body
    line = int(body.lines[row])
    for ours, at in positions.items():
        if fix := _mend(cells[at], ours, request):
            raise FileFaultError(
                f"the unit is {quoted(cells[at])}.", fix, line=line, column=body.columns[at].header_at(0)
            )
    log.note(f"Skipped line {line} as a row of units: {quoted(' '.join(filter(None, cells.values())))}.")
    return body[row + 1 :]
