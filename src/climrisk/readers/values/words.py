"""Columns of text: identifiers, names, and words from a fixed list."""

import re
import unicodedata
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.classifications.countries import country_code
from climrisk.classifications.currencies import currency_code
from climrisk.classifications.nace_spellings import header_revision, readings, stated_revision
from climrisk.readers.cells import Cells, first, matches
from climrisk.readers.messages import quoted
from climrisk.readers.scanning import may_hold
from climrisk.readers.values.converted import Context, Converted, Distinct, Refusal

_IDENTIFIERS = frozenset({"issuer_id", "position_id", "bond_id", "identifier", "parent_id", "site_id", "property_id"})
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u00ad\ufeff")) | {0xA0: " ", 0x202F: " "}
# Only words that can mean nothing else. Cash, funds, derivatives, convertibles and preferred shares are none of ours.
_SYNONYMS = {
    "equity": r"(common |ordinary |listed |public )?(stocks?|shares?|equity|equities)|aktien?|actions?|acci[oó]n(es)?"
    r"|azion[ei]|aandel?en|aandeel|aktier",
    "bond": r"fixed ?(income|interest)|(corporate|corp|government|govt|sovereign|senior|green|covered) bonds?"
    r"|pfandbriefe?|debt securit(y|ies)|anleihen?|renten|obligation(s|er)?|obligaties?|bonos?"
    r"|renta fija|obbligazion[ei]",
    "loan": r"(term|corporate|business|bank|commercial|syndicated|bilateral) loans?|loans and advances"
    r"|revolving credit( facility)?|kredite?|darlehen|prêts?|préstamos?|prestit[oi]|lening(en)?|lån"
    r"|((residential|commercial|retail) )?mortgages?( loans?)?|(home|housing|consumer|personal|auto|car|cre|sme) loans?"
    r"|overdrafts?|rcfs?|revolvers?|credit (cards?|lines?|facilit(y|ies))|(finance )?leas(es?|ing)|factoring"
    r"|((bank|financial) )?guarantees?|letters? of credit|(trade|project) finance|hypothek(en)?|hypotheek|hipotecas?"
    r"|baufinanzierung|kontokorrent|avale?|mutu[oi]",
    "bullet": r"balloon|revolving|interest only|at maturity|endfällig|in fine|aflossingsvrij",
    "annuity": r"annuität|annuité|annuïteit|level payments?",
    "linear": r"straight line|(equal|constant) principal|lineair|linéaire",
    "household": r"(private )?individuals?|(natural|private) persons?|privatpersone?n?|particuliers?",
    "ratio": r"multipliers?|multiples?|factors?",
    "water": r"((river|coastal) )?flood(s|ing)?",
    "wind": r"(wind ?)?storms?",
}
_FLAGS = {
    **dict.fromkeys(
        ("1", "1.0", "-1", "y", "yes", "true", "t", "x", "j", "ja", "wahr", "oui", "si", "sí", "vrai"), True
    ),
    **dict.fromkeys(("default", "defaulted", "non-performing", "non performing", "npl", "npe"), True),
    **dict.fromkeys(("0", "0.0", "n", "no", "false", "f", "nein", "nee", "falsch", "non", "faux", "performing"), False),
}
_MAY_BE_UNTIDY = r"=|[^\x00-\x7f\xa1-\xac\xae-\x{2ff}]"
"""Latin letters with their accents built in need no tidying."""
_ROUNDED = r"^\d(?:[.,]\d+E\+\d\d|(?:\.\d+)?e\+\d\d)$"


def convert_words(cells: Cells, ours: str, context: Context) -> Converted:
    table = context.request.table
    text = tidied(cells.text)
    if choices := context.request.columns[ours].choices:
        return _chosen(text, ours, choices)
    if ours == "currency":
        fix = "Use three letters, such as EUR, or translate it with the source's `replace`."
        return _parsed(text, currency_code, pa.string(), "is not a currency code.", fix)
    if ours == "epc":
        fix = (
            "Translate it, as in `replace: {epc: {H: G}}`. If it means that there is no label, list it under `missing`."
        )
        return _parsed(text, energy_label, pa.string(), "is not an energy label from A to G.", fix)
    if ours == "postcode":  # pandas writes 10115.0 in a column with blanks
        return Converted(
            Distinct(text).values(lambda cell: re.sub(r"[\s-]|\.0$", "", cell.upper()) or None, pa.string())
        )
    if ours == "country" and table != "issuers":
        fix = "Give its ISO code or English name, or translate it with the source's `replace`."
        return _parsed(text, country_code, pa.string(), "is not a country.", fix)
    if ours in ("nace", "sector", "industry") and (
        revision := context.request.source.nace_revision or header_revision(cells.header_at(0))
    ):
        return Converted(Distinct(text).values(lambda cell: _with_revision(cell, revision), pa.string()))
    if ours == "agency":  # a typographer's apostrophe must not make Moody's two agencies
        return Converted(pc.replace_substring(text, "\u2019", "'"))
    if ours == "country":
        return Converted(Distinct(text).values(lambda cell: cell.upper() if len(cell) == 2 else cell, pa.string()))
    if (table, ours) == ("intensities", "factor"):
        return Converted(Distinct(text).values(_intensity_factor, pa.string()))
    return Converted(text, _check_identifiers(cells, ours, context) if ours in _IDENTIFIERS else [])


def _parsed(text: pa.Array, parse: Callable[[str], object], kind: pa.DataType, complaint: str, fix: str) -> Converted:
    """Converts each distinct cell, and refuses those for which `parse` gives None."""
    distinct = Distinct(text)
    refusal = Refusal(distinct.rows(lambda cell: parse(cell) is None), complaint, fix)
    return Converted(distinct.values(parse, kind), [refusal])


def energy_label(cell: str) -> str | None:
    found = re.fullmatch(r"([A-G]) ?(\+*|-|[0-4])", cell.upper())
    return found[1] if found else None


def flag(cell: str) -> bool | None:
    return _FLAGS.get(cell.casefold())


def convert_flags(cells: Cells) -> Converted:
    fix = "Write Y or N, or 1 or 0, or translate it with the source's `replace`."
    return _parsed(cells.text, flag, pa.bool_(), "is neither yes nor no.", fix)


def stage(cell: str) -> int | None:
    """Parses a stage: 1, 2 or 3, also from `Stage 2`, `S2`, `Stufe II` and `2.0`. POCI is 3."""
    if cell.upper() == "POCI":
        return 3
    word = r"(?:ifrs ?9 ?)?(?:stage|stufe|phase|fase|etapa|stadio|bucket|s)?"
    found = re.fullmatch(rf"(?i){word}[ _-]*(?:0?([123])(?:[.,]0+)?|(i{{1,3}}))", cell)
    return (int(found[1]) if found[1] else len(found[2])) if found else None


def convert_stages(cells: Cells) -> Converted:
    fix = (
        "Correct the cell, or translate it, as in `replace: {stage: {Watch: 2}}`. "
        "If the column means something else, set `columns: {stage: null}`."
    )
    return _parsed(cells.text, stage, pa.int64(), "is not one of the stages 1, 2 and 3.", fix)


def tidied(text: pa.Array) -> pa.Array:
    """Makes texts that look alike equal. `="0005"`, which keeps a spreadsheet from eating zeros, becomes 0005."""
    if not may_hold(text, b"=", or_non_ascii=True) or not matches(text, _MAY_BE_UNTIDY).any():
        return text

    def tidy(cell: str) -> str | None:
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).strip()
        return (cell[2:-1] if re.fullmatch(r'="[^"]*"', cell) else cell) or None

    return Distinct(text).values(tidy, pa.string())


def chosen(cell: str, choices: tuple[str, ...]) -> str | None:
    """Finds the one of some words that a cell is, also in the plural or by a synonym."""
    plain = re.sub(r"[\s_-]+", " ", cell.casefold())
    same = (word for word in choices if plain in (f"{word}s", re.sub("y$", "ies", word), word.replace("_", " ")))
    others = (word for word in choices if word in _SYNONYMS and re.fullmatch(_SYNONYMS[word], plain))
    return next(same, None) or next(others, None)


def _chosen(text: pa.Array, ours: str, choices: tuple[str, ...]) -> Converted:
    fix = (
        f"Translate it into the one that it is, with `replace: {{{ours}: {{THEIRS: OURS}}}}`, or leave such rows out "
        f"with `where`. If the column means something else, set `columns: {{{ours}: null}}`."
    )
    return _parsed(text, lambda cell: chosen(cell, choices), pa.string(), f"is not one of {', '.join(choices)}.", fix)


def _with_revision(cell: str, revision: float) -> str:
    """Writes the revision beside a NACE code, so that it holds when the source is merged with others."""
    return f"{cell} (Rev. {revision:g})" if readings(cell) and not stated_revision(cell) else cell


def _intensity_factor(cell: str) -> str:
    kind, colon, region = cell.partition(":")
    return f"{kind.strip().lower()}{colon}{region.strip()}"


def _check_identifiers(cells: Cells, ours: str, context: Context) -> list[Refusal]:
    numeric = cells.is_stored & ~matches(cells.text, "^0") if cells.stored is not None else np.zeros(0, bool)
    if numeric.any() and context.sheet.name is not None:
        context.log.note(
            f"The workbook holds identifiers in `{ours}`, such as {quoted(cells.at(first(numeric)))}, as numbers. "
            "Any leading zeros are lost: if they matter, store the column as text."
        )
    if not may_hold(cells.text, b"+\n"):
        return []
    return [
        Refusal(
            matches(cells.text, _ROUNDED),
            "is an identifier that a spreadsheet has rounded as a number.",
            "Export the column again as text.",
        ),
        Refusal(matches(cells.text, r"\n"), "is an identifier with a line break.", "Look for a stray quote."),
    ]
