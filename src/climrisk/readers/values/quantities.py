"""What each column of numbers measures, and the units that a header or a cell may state for it."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise

from climrisk.classifications.currencies import is_usual
from climrisk.readers.request import SourceRequest
from climrisk.readers.values.measures import TONNES, amount_unit, emission_unit, is_metric_ton_or_megatonne

_PERCENT, _BASIS_POINTS = r"%|per ?cent(?:age)?|perc|pct|pro[cz]ent|pourcent(?:age)?|porcentaje", r"bps?|basis ?points?"
_SQUARE_FOOT, _SQUARE_FEET = 0.09290304, "sq(?:uare)? ?(?:ft|feet|foot(?:age)?)|ft2|sf"
# By quantity, the words for each unit, and how many of ours it is.
_UNITS: dict[str, dict[str, float]] = {
    "fraction": {_PERCENT: 0.01, _BASIS_POINTS: 1e-4, "‰|per ?mille|promille": 0.001},
    "basis points": {_BASIS_POINTS: 1, _PERCENT: 100},
    "metres": {
        "(?:depth)?ft|feet|foot|pieds|pies|fuss|英尺": 0.3048,
        "inch(?:es)?|in$": 0.0254,
        "dm": 0.1,
        r"(?:depth)?cm|см|厘米|[cz]entim[eèí]t\w+": 0.01,
        r"mm|мм|毫米|millim[eè]t\w+": 0.001,
    },
    "square metres": {_SQUARE_FEET: _SQUARE_FOOT, "sq(?:uare)? ?(?:yd|yards?)": 9 * _SQUARE_FOOT, "ha|hectares?": 1e4},
    "kWh per square metre": {"mj": 1 / 3.6, "gj": 1000 / 3.6, "mwh": 1000, "kbtu": 0.29307107},
    "kg per square metre": {"t(?:co2e?)?|tonnes?": 1000, "g(?:co2e?)?": 0.001, "lbs?": TONNES["lb"] * 1000},
    "days": {"days?|dpd": 1, "months?|mths?|monaten?|mois|meses|mesi": 365 / 12},
    "years": {
        r"\w*months?|mths?|mos?|m$|monaten?|mois|meses|mesi|maanden": 1 / 12,
        "days|tagen?|jours|días|giorni|dagen": 1 / 365,
        "weeks|wochen": 7 / 365,
        "quarters|quartale": 1 / 4,
    },
}
_QUANTITIES = {
    **dict.fromkeys(("scope1", "scope2", "scope3", "allowance", "emissions"), "tonnes"),
    "energy_kwh_m2": "kWh per square metre",
    "kg_per_m2": "kg per square metre",
    **dict.fromkeys(("term_years", "spread_duration"), "years"),
    **dict.fromkeys(("per_revenue", "per_assets"), "factor"),
    # A matrix in percent is recognised by its sums.
    **dict.fromkeys(("probability", "per_euro"), ""),
    "days_past_due": "days",
    "flood_depth_m": "metres",
    "floor_area_m2": "square metres",
    "spread_bp": "basis points",
    "shares": "count",
}
PER_AREA = rf"(?i)(?:/|\bper |\bpro |\bpar ) ?(?:m2|m²|sq ?m|qm|ft²|floor area|{_SQUARE_FEET})"
_WORD = re.compile(r"(?:US|HK|[ACR])\$|[$€£¥%‰]|1[,.]000(?:[,.]000)?|[^\W_]+")
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z][A-Za-z])|(?<=\bx)(?=1)")
# Chinese, Japanese and Korean put no space around a unit.
_UNSPACED = re.compile(r"([十百千仟万萬亿億십백천만억]+(?:[元円원股株주]|公?[吨噸]|トン|톤)|千克|公斤|厘米|毫米|英尺)")
_LETTERS = ("k", "m", "t")
# M may be a month, 1000 an account's number, and mil a thousand or a million. A currency may say cents itself.
_VAGUE = {"m": {1e6, 1}, "k": {1e3, 1}, "1000": {1e3, 1}, "mil": {1e3, 1e6}, "cents": {0.01, 1}, "minor": {0.01, 1}}


def quantity_of(ours: str, request: SourceRequest) -> str:
    """Names what a column measures, such as `money`, `tonnes` or `fraction`. Empty where no unit can apply."""
    column = request.columns[ours]
    if column.kind != "number" or ours in _QUANTITIES:
        return _QUANTITIES.get(ours, "")
    is_money = "currency" in request.columns or request.table == "irc_history"
    return "fraction" if column.is_fraction else "money" if is_money else ""


def columns_of(quantity: str, names: Iterable[str], request: SourceRequest) -> list[str]:
    return [ours for ours in names if quantity_of(ours, request) == quantity]


def unit_in_cell(cell: str, quantity: str) -> float | None:
    """Finds how many of our unit a cell is that holds nothing but a unit."""
    if quantity in ("money", "count"):
        return found[1] if (found := amount_unit(cell)) else {"K": 1e3, "M": 1e6}.get(cell)
    if quantity == "tonnes":
        return TONNES.get(emission_unit(cell) or "")
    if quantity.endswith("per square metre"):
        return min(units_in_header(cell, quantity), default=1) if re.search(PER_AREA, cell) else None
    plain = " ".join(_words(cell)).casefold()
    own = {"metres": "m|met(?:re|er)s?", "square metres": "m2|sq ?m", "years": "years?"}.get(quantity, "fraction")
    units = {own: 1, **_UNITS.get(quantity, {})}
    return next((factor for words, factor in units.items() if re.fullmatch(words, plain)), None)


def units_in_header(header: str, quantity: str) -> set[float]:
    """Finds how many of our unit the unit in a header is. There are several where its words leave a doubt."""
    words = _words(header)
    if quantity in _UNITS:
        plain = " ".join(words).casefold()
        found = {factor for unit, factor in _UNITS[quantity].items() if _has_word(unit, plain)}
        if quantity.endswith("per square metre") and _has_word(_SQUARE_FEET, plain):
            return {factor / _SQUARE_FOOT for factor in found or {1}}
        if quantity == "square metres" and (multiples := units_in_header(header, "count") - {1e6}):  # m is a metre
            return {factor * multiple for factor in found or {1} for multiple in multiples - {1}} or found
        return found
    if quantity == "tonnes":
        runs = (" ".join(words[at : at + size]) for size in (3, 2, 1) for at in range(len(words) - size + 1))
        # A run that names a multiple beats the plain tonne inside it.
        if named := [(TONNES[unit], run) for run in runs if (unit := emission_unit(run))]:
            factor, run = max(named, key=lambda each: each[0] != 1)
            return {factor, 1} if is_metric_ton_or_megatonne(re.sub(r"(?i)^(ghg|co2e?) ", "", run)) else {factor}
    if quantity not in ("money", "count", "tonnes"):
        return set()
    if stated := {factor for _, factor in _amount_units(words) if factor != 1}:
        return stated
    vague = next((word for word in words if word.casefold() in _VAGUE), "")
    is_marked = vague.casefold() not in ("mil", "cents", "minor") and re.search(
        rf"(?i)[(\[]{vague}[)\]]|\b(in|x) ?{vague}\b", header
    )
    return _VAGUE.get(vague.casefold(), set()) - ({1} if is_marked else set())


def _has_word(words: str, plain: str) -> bool:
    return bool(re.search(rf"(?<!\S)(?:{words})(?!\S)", plain))


def currencies_in_header(header: str) -> list[str]:
    """Lists the currencies that a header names. A sign names all those that share it."""
    return sorted({code for codes, _ in _amount_units(_words(header)) for code in (codes or "").split()})


@lru_cache(maxsize=2**12)
def without_unit(header: str, quantity: str) -> str:
    """Folds a header, and drops a unit of that quantity from its end: `LGD (%)` is an LGD, and `EBITDA %` no EBITDA."""
    words = _words(header)
    while len(words) > 1 and quantity and _is_part_of_unit(words[-1], quantity):
        words.pop()
    return "".join(words).casefold()


def _is_part_of_unit(word: str, quantity: str) -> bool:
    is_filler = word.casefold() in ("in", "co2", "co2e")
    return bool(is_filler or units_in_header(word, quantity) or (unit_in_cell(word, quantity) and not word.isdigit()))


def _words(text: str) -> list[str]:
    return _WORD.findall(_UNSPACED.sub(r" \1 ", _CAMEL.sub(" ", unicodedata.normalize("NFKC", text[:200]))))


def _amount_units(words: list[str]) -> list[tuple[str | None, float]]:
    """The currencies and multiples among some words. A lone letter counts only beside a currency, as in `EUR m`."""
    pairs = [
        one + other for one, other in pairwise(words) if one.lower() in _LETTERS or other.lower() in (*_LETTERS, "b")
    ]
    found = [amount_unit(word) for word in words if not word.strip("0").isdigit() and word.casefold() not in _VAGUE]
    found += [unit for unit in map(amount_unit, pairs) if unit and unit[0] and unit[1] != 1]
    return [(codes, factor) for codes, factor in filter(None, found) if _is_telling(codes, factor)]


def _is_telling(codes: str | None, factor: float) -> bool:
    """TRY and RON are words too."""
    return is_usual(codes) and codes not in ("TRY", "RON") if codes else factor != 1
