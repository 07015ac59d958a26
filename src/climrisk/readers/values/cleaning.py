"""What happens to a cell before it is converted: `extract`, `replace`, and the words for a missing value."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from climrisk.readers.cells import NO_TEXT, Cells, texts
from climrisk.readers.request import SourceRequest
from climrisk.readers.scanning import is_one_of
from climrisk.readers.values.converted import Distinct, Refusal

_ERRORS = (
    *("#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!", "#spill!", "#calc!"),
    *("#nv", "#wert!", "#bezug!", "#zahl!", "#valeur!"),
)
_BLANK_COUNTS = {
    *("preferred_equity", "minority_interest", "insured", "properties.value", "hazards.flood_depth_m"),
    *("pd_shocks.kind", "pd_shocks.region", "emission_factors.region", "pd_from", "hazard"),
    *("currency", "emissions.unit", "period_months"),
}
"""The columns in which a blank counts as zero or as a default, as it does in all of `positions`."""
_MISSING = (
    *("", "-", "--", "---", ".", "..", "\u2013", "\u2014", "n/a", "n.a.", "#na", "<na>", "\\n"),
    *("#n/a n/a", "#n/a field not applicable", "#n/a invalid security", *_ERRORS),
)
_MISSING_UNLESS_A_NAME = ("na", "nan", "nat", "nd", "null", "none")
"""NA is a bank's ticker and Namibia's code."""
_CODED = frozenset(
    {
        "asset_class",
        "amortization",
        "kind",
        "currency",
        "grade",
        "epc",
        "postcode",
        "exposure_class",
        "property_type",
        "hazard",
    }
)


def clean(cells: Cells, ours: str, request: SourceRequest) -> tuple[Cells, list[Refusal]]:
    """Sets missing values to null, after `extract` and `replace`. A cell that `extract` does not match is refused."""
    source = request.source
    is_coded = ours in _CODED or (request.table, ours) == ("emissions", "unit")
    is_name = request.columns[ours].kind == "text" and not is_coded
    words = _missing_words(source.missing, is_name) if (request.table, ours) != ("scenarios", "unit") else ("",)
    text, refusals = cells.text, []
    if ours in source.extract:
        pattern, distinct = re.compile(source.extract[ours]), Distinct(text)
        unmatched = distinct.rows(lambda cell: not pattern.search(cell)) & ~is_one_of(text, words, any_case=True)
        if ours in source.replace:
            unmatched &= distinct.rows(lambda cell: cell not in source.replace[ours])
        refusals.append(Refusal(unmatched, "does not match `extract`.", f"Correct the pattern for `{ours}`."))
        text = distinct.values(lambda cell: _extracted(pattern, cell), pa.string())
    if mapping := source.replace.get(ours):
        replacements = texts([(value or "").strip() for value in mapping.values()])
        found = pc.index_in(text, texts([key.strip() for key in mapping]))
        text = pc.coalesce(replacements.take(found), text)
    missing = is_one_of(text, words, any_case=True)
    if missing.any() and _does_blank_count(ours, request):
        refusals.append(_error_cells(text, ours, source.missing))
        missing &= ~refusals[-1].rows  # so that the message can show them
    if missing.any():
        text = pc.if_else(missing, NO_TEXT, text)
    return cells.with_text(text), refusals


def _does_blank_count(ours: str, request: SourceRequest) -> bool:
    column = request.columns[ours]
    is_all_others = column.key and ours in ("country", "epc", "property_type")
    is_listed = bool({ours, f"{request.table}.{ours}"} & _BLANK_COUNTS) or "" in request.source.replace.get(ours, ())
    return is_listed or is_all_others or (request.table == "positions" and column.optional)


def _error_cells(text: pa.Array, ours: str, declared: tuple[str, ...]) -> Refusal:
    errors = set(_ERRORS) - {word.strip().lower() for word in declared}
    return Refusal(
        is_one_of(text, sorted(errors), any_case=True),
        f"is a formula's error, and a blank `{ours}` would count as if it were known.",
        "Correct the formula. If the error means the same as a blank, list it under the source's `missing`.",
    )


def is_missing(cell: str) -> bool:
    return cell.lower() in (*_MISSING, *_MISSING_UNLESS_A_NAME)


def _extracted(pattern: re.Pattern[str], cell: str) -> str:
    match = pattern.search(cell)
    return (match[1] or "").strip() if match else cell


def _missing_words(declared: tuple[str, ...], is_name: bool) -> tuple[str, ...]:
    return (*_MISSING, *(() if is_name else _MISSING_UNLESS_A_NAME), *(word.strip().lower() for word in declared))
