"""Clues that a file's amounts are in other currencies or units than they are taken to be."""

import re
from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc

from climrisk.classifications.currencies import currencies_named, is_usual
from climrisk.readers.cells import Cells
from climrisk.readers.request import SourceRequest
from climrisk.readers.scanning import may_hold
from climrisk.readers.unread.column import UnreadColumn
from climrisk.readers.unread.suspects import FACTOR_UNIT
from climrisk.readers.values.measures import TONNES, amount_unit, emission_unit

_SIGN = r"(?P<sign>(?:US|[ACR]|HK)?\$|[€£¥₹₩₪])"


def money_columns(cells: dict[str, Cells], request: SourceRequest) -> list[str]:
    """Finds our columns of the file whose currency matters."""
    named = {"positions": ("exposure",), "prices": ("close",)}.get(request.table)
    numbers = (ours for ours in cells if request.columns[ours].kind == "number" and ours != "shares")
    return [ours for ours in numbers if named is None or ours in named]


def currency_of_amounts(cells: Cells, rows: pa.Table, request: SourceRequest) -> pa.Table | None:
    """Finds the currency that a column of amounts names itself: in its header, or by signs in its cells."""
    header = cells.header_at(0)
    words = re.findall(r"(?<![A-Za-z])[A-Za-z]{3}(?![A-Za-z])|[€£$¥]", header) if isinstance(cells.header, str) else []
    if named := [word for word in words if is_usual(currencies_named(word)) and word.casefold() not in ("try", "ron")]:
        column = UnreadColumn(header, pa.repeat(named[-1], len(rows)), rows, request)
        return column.clues("currency_in_header", column.meanings(currencies_named))
    if len(cells) != len(rows) or not may_hold(cells.text, b"$", or_non_ascii=True):
        return None
    signs = pc.struct_field(pc.extract_regex(cells.text, _SIGN), "sign").fill_null("")
    column = UnreadColumn(header, signs, rows, request)
    return column.clues("currency_sign", meanings) if (meanings := column.meanings(currencies_named)) else None


def money_units(column: UnreadColumn, amounts: list[str], lacks_currency: bool) -> Iterator[pa.Table]:
    """Currencies, and multiples such as thousands where the source's `scale` does not apply them."""
    units, request = column.meanings(amount_unit), column.request
    currencies = {text: codes for text, (codes, _) in units.items() if codes}
    # A column of a few tickers or numbers may hold a rare currency's code by chance.
    is_telling = any(
        is_usual(codes) and (not text.isdigit() or text in ("978", "840")) for text, codes in currencies.items()
    )
    if lacks_currency and (is_telling or len(currencies) > 2):
        yield column.clues("currency", currencies)
    if request.table not in ("positions", "financials") or all(factor == 1 for _, factor in units.values()):
        return
    # In a list of holdings, a bare 1000 is a bond's denomination.
    if amounts and not (request.table == "positions" and all(text[0].isdigit() for text in units)):
        scale = request.source.scale.get(amounts[0], 1)
        yield column.clues(
            "multiple", {text: f"{factor:.0f}" for text, (_, factor) in units.items() if factor != scale}
        )


def emission_units(column: UnreadColumn) -> pa.Table:
    """Finds the rows whose unit is not the one that the source's `scale` assumes."""
    scales = column.request.source.scale
    scale = scales.get("scope1", next(iter(scales.values()), 1))
    units = column.meanings(emission_unit)
    return column.clues("emission_unit", {text: unit for text, unit in units.items() if TONNES[unit] != scale})


def factor_units(column: UnreadColumn) -> pa.Table:
    def unit(text: str) -> str | None:
        found = FACTOR_UNIT.fullmatch(text[:80])
        return text if found and emission_unit(found[1]) and not column.request.source.scale else None

    return column.clues("factor_unit", column.meanings(unit))
