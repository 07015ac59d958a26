"""Clues that a file's amounts are in other currencies or units than they are taken to be."""

import re
from collections.abc import Iterable, Iterator
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from climrisk.classifications.currencies import currencies_named, is_usual
from climrisk.readers.cells import Cells
from climrisk.readers.request import SourceRequest, folded
from climrisk.readers.scanning import may_hold
from climrisk.readers.unread.column import UnreadColumn
from climrisk.readers.unread.suspects import POWER_HEADER
from climrisk.readers.values.measures import FACTOR_UNIT, amount_unit, emission_unit
from climrisk.readers.values.quantities import currencies_in_header, quantity_of, unit_in_cell

_MULTIPLE_HEADER = re.compile(r"(?i)^(?!.*(contract|price|lot)).*(scal(e|ing)|mult|magnitude)")
_UNIT_HEADER = re.compile(r"(?i)unit|uom|scal(e|ing)|multipl|magnitude|einheit|unidad|eenheid")
_SIGN = r"(?P<sign>(?:US|[ACR]|HK)?\$|[€£¥₹₩₪])"


def currency_of_amounts(cells: Cells, rows: pa.Table, request: SourceRequest) -> pa.Table | None:
    """Finds the currency that a column of amounts names itself, where that was too unsure to be believed."""
    header = cells.header_at(0)
    if isinstance(cells.header, str) and (codes := " ".join(currencies_in_header(header))):
        column = UnreadColumn(header, pa.repeat(codes, len(rows)), rows, request)
        return column.clues("currency_in_header", {codes: codes})
    if len(cells) != len(rows) or not may_hold(cells.text, b"$", or_non_ascii=True):
        return None
    signs = pc.struct_field(pc.extract_regex(cells.text, _SIGN), "sign").fill_null("")
    column = UnreadColumn(header, signs, rows, request)
    return column.clues("currency_sign", meanings) if (meanings := column.meanings(currencies_named)) else None


def currencies(column: UnreadColumn) -> Iterator[pa.Table]:
    found = {text: codes for text, (codes, _) in column.meanings(amount_unit).items() if codes}
    # A column of a few tickers or numbers may hold a rare currency's code by chance.
    is_telling = any(
        is_usual(codes) and (not text.isdigit() or text in ("978", "840")) for text, codes in found.items()
    )
    if is_telling or len(found) > 2:
        yield column.clues("currency", found)


def other_units(column: UnreadColumn, read: Iterable[str]) -> Iterator[pa.Table]:
    """Finds the rows whose unit is not the one that the source's `scale` assumes. The meaning is the right `scale`."""
    request, says_so = column.request, bool(_UNIT_HEADER.search(column.header))
    are_powers = POWER_HEADER.fullmatch(folded(column.header))
    by_quantity: dict[str, list[str]] = {}
    for ours in read:
        by_quantity.setdefault(quantity_of(ours, request), []).append(ours)
    for quantity, names in by_quantity.items():
        units = column.meanings(partial(unit_in_cell, quantity=quantity)) if quantity not in ("", "count") else {}
        if are_powers and quantity in ("money", "tonnes"):  # as in SDMX, where 6 stands for millions
            units |= column.meanings(lambda text: 10.0 ** int(text) if re.fullmatch(r"\d", text) else None)
        # Under any other header, 1000 is an amount and `m` anything. Among holdings, units are what is held.
        if all(text[0].isdigit() and text[-1].isdigit() for text in units):
            is_telling = bool(_MULTIPLE_HEADER.search(column.header)) if request.table == "positions" else says_so
        elif all(text in ("K", "M", "MM", "MN", "BN") for text in units):  # a middle market, a state or a country
            is_telling = says_so
        else:
            is_telling = says_so or quantity in ("money", "tonnes") or 0.3048 in units.values()
        # A plain currency, as in `EUR`, does not deny that the amounts are in millions.
        if is_telling and (quantity != "money" or set(units.values()) != {1}):
            scale = request.source.scale.get(names[0], 1)
            lines = {
                text: ", ".join(f"{ours}: {one:.10g}" for ours in names) for text, one in units.items() if one != scale
            }
            yield column.clues("unit" if "unit" in request.columns else "multiple", lines)


def factor_units(column: UnreadColumn) -> pa.Table:
    def unit(text: str) -> str | None:
        found = FACTOR_UNIT.fullmatch(text[:80])
        return text if found and emission_unit(found[1]) and not column.request.source.scale else None

    return column.clues("unit", column.meanings(unit))
