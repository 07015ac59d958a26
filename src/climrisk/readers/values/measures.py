"""The words for a unit of emissions, a multiple of an amount, and the length of a period."""

import re
import unicodedata
from functools import lru_cache

import pyarrow as pa

from climrisk.classifications.currencies import currencies_named
from climrisk.readers.cells import Cells
from climrisk.readers.values.converted import Converted, Distinct, Refusal

TONNES = {"kg": 1e-3, "t": 1.0, "kt": 1e3, "Mt": 1e6, "Gt": 1e9, "lb": 0.00045359237, "short ton": 0.90718474}
"""The units of emissions as they are stored, each in tonnes."""
TONNES |= {"10 kt": 1e4, "100 kt": 1e5, "10 Mt": 1e7, "100 Mt": 1e8}  # East and South Asia count in these.
DAYS_A_MONTH = 365.25 / 12
FACTOR_UNIT = re.compile(r"(?i)(.+?)(?:/| per | pro | par ).*(?:eur|usd|gbp|[$€£]|mio|million).*")

_MULTIPLES = {
    1e3: r"k|thousands?|thsd|ths|tsd|tausend|milliers?|mille|miles|mil|migliaia|duizend|tusen|tys|tis|ezer|тыс|хил|χιλ"
    r"|'?000'?s?|1,?000|1e3|[千仟천]",
    1e6: r"m{1,2}|mn|mio|mln|mill|milli?on(?:s|en|es|i|e)?|millones|miljoen|miljoner|milh[oõ]es|млн|εκατ"
    r"|1,?000,?000|1e6|百[万萬]|백만",
    1e9: r"bn?|billions?|mrd|mld|mds|milliard(?:s|en)?|млрд|1e9|十[亿億]|십억",
    1e4: "[万萬만]",
    1e5: "lakhs?",
    1e7: "crores?|千[万萬]|천만",
    1e8: "[亿億억]",
}
_FILLER = re.compile(r"\b(?:in|en|of|de|di|d|x)\b|[\s._()\[\]\-]|(?<=[千仟万萬亿億천만억])[元円원股株주]")
_GAS = re.compile(
    r"(?:co2|carbon ?dioxide)[ ._\-]*(?:e(?:q(?:uiv(?:alent(?:s|es?|i)?)?)?)?|äq(?:uivalente?)?|éq(?:uivalents?)?|ekv)?"
    r"|[ée]q(?:uivalent)?[ ._]*(?=co2)|ghg|thg|二氧化碳(?:[当當]量)?|(?:/| per )\s*(?:a|an|yr?|year|annum|jahr)\b"
)
_TONNE = (
    r"(?:metric)?(?:t|tn|tons?|tonn(?:es?|en|i)?|toneladas?|tonnellat[ae]"
    r"|トン|公?[吨噸]|톤|т|тонн[аы]?|τόν(?:οι|ους|ων))(?:metriques?|métricas?)?"
)
_PREFIXED = {"kilo": "kt", "mega": "Mt", "méga": "Mt", "giga": "Gt", "g": "Gt"}
_MASSES = {
    "kg": r"kgs?|кг|千克|公斤|kilogram(?:me?)?s?",
    "kt": "gg",
    "Mt": "tg",
    "lb": "lbs?|pounds",
    "short ton": "shorttons?",
}
_PERIODS = {
    12: r"fy(?:\d\d){0,2}|cy|[tl]tm|[ay]|yr|year(?:ly)?|annual(?:ly)?|(?:full|fiscal)year|10k|20f|gj|ja[ha]r"
    r"|jährlich|jaarlijks|(?:gesamt|geschäfts)jahr|annuel(?:le)?|année|exercice|anual|año|annuale|anno|(?:hel)?år|rok",
    9: r"ninemonths",
    6: r"[hs][12]|[12][hs]|hy|hj[12]?|half(?:year(?:ly)?)?|semiannual(?:ly)?|halbjahr|halbjährlich"
    r"|semestr(?:e|iel|al|ale)|halvår|sixmonths",
    3: r"[qt][1-4]|[1-4][qt]|q|qtr|quarter(?:ly)?|10q|quartal(?:sweise)?|vierteljährlich|trimestr(?:e|iel|ielle|al|ale)"
    r"|kwart(?:aal|ał)|kvartal|threemonths",
    1: r"m|month(?:ly)?|monat(?:lich)?|mensuel(?:le)?|mensual|mensile|maand",
}
_MONTHS = r"m|mos?|mths?|months?|monate?|mois|mes(?:es|i|e)?|maanden|månader|mån"


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell[:60]).casefold().replace("\u2019", "'")


def _multiple(text: str) -> float | None:
    return next((factor for factor, words in _MULTIPLES.items() if re.fullmatch(words, text)), None)


def is_metric_ton_or_megatonne(cell: str) -> bool:
    """Tells whether a unit is MT or mt: a metric ton in American reports, and a million of them in others."""
    return bool(re.match(r"(?:MT|mt|mT)(?![A-Za-z]{2}(?!2))", cell)) and emission_unit(cell) == "Mt"


def emission_unit(cell: str) -> str | None:
    """Parses a key of `TONNES`, from spellings such as `tCO2e`, `kt CO₂-eq`, `Mio. t`, `'000 tonnes` or `MMT`."""
    if cell in TONNES:
        return cell
    text = _FILLER.sub("", _GAS.sub(" ", _plain(cell)))
    if unit := next((unit for unit, words in _MASSES.items() if re.fullmatch(words, text)), None):
        return unit
    found = re.fullmatch(f"(.*?){_TONNE}", text) or re.fullmatch(f"{_TONNE}('?000s?|thousands?|millions?)", text)
    if not found:
        return None
    by_factor = {tonnes: unit for unit, tonnes in TONNES.items()}
    return _PREFIXED.get(found[1]) or by_factor.get(_multiple(found[1]) or 0) if found[1] else "t"


@lru_cache(maxsize=2**12)
def amount_unit(cell: str) -> tuple[str | None, float] | None:
    """Parses the currency, if any, and the multiple, as in `JPY`, `EUR m`, `TEUR`, `$000` or `millions`."""
    if code := currencies_named(cell):
        return code, 1
    text = _FILLER.sub("", _plain(cell).replace("d'", ""))
    if text in ("units", "unit", "ones", "actual", "actuals", "absolute", "1"):
        return None, 1
    if len(text.encode()) > 1 and (factor := _multiple(text)):
        return None, factor
    for size in (1, 2, 3, 4, 5):
        for name, rest in ((text[:size], text[size:]), (text[-size:], text[:-size])):
            factor = 1e3 if rest == "t" and text[0] == "t" else _multiple(rest)
            if factor and not name.isdigit() and (code := currencies_named(name)):
                return code, factor
    return None


def period_months(cell: str) -> int | None:
    """Parses a period's months, from `3`, `3M`, `P1Y`, `91 days`, `52W`, `Q1 2024`, `FY` or `quarterly`."""
    text = re.sub(r"[\s._/\-]", "", re.sub(r"[.,]0+$", "", _plain(cell)))
    found = re.fullmatch(rf"p?(\d{{1,3}})(?:({_MONTHS})|(d|days?|tage|jours)|(w|wks?|weeks?|wochen)|(y|years?))?", text)
    if not found:
        text = re.sub(r"^(?:fy)?20\d\d(?=\D)|(?:(?<=\D\d)|(?<=\d[qh]))(?:fy)?(?:20)?\d\d$", "", text) or text
        return next((months for months, words in _PERIODS.items() if re.fullmatch(words, text)), None)
    count, (_, in_months, in_days, in_weeks, in_years) = int(found[1]), found.groups()
    is_days = in_days or (count > 24 and not in_months)
    months = (
        count * 7 / DAYS_A_MONTH if in_weeks else 12 * count if in_years else count / (DAYS_A_MONTH if is_days else 1)
    )
    return round(months) if months < 24.5 and count and abs(months - round(months)) < 0.3 else None


def convert_emission_units(cells: Cells) -> Converted:
    distinct = Distinct(cells.text)
    # Beside a plain tonne, MT can only be the larger unit.
    has_tonnes = any(emission_unit(text) in ("t", "kt") and "metric" not in text.lower() for text in distinct.texts)
    refusals = [
        Refusal(
            distinct.rows(lambda cell: emission_unit(cell) is None),
            "is not a known unit of emissions.",
            "Translate it into kg, t, kt or Mt, as in `replace: {unit: {THEIRS: kt}}`. "
            "If the column means something else, set `columns: {unit: null}`.",
        ),
        Refusal(
            distinct.rows(lambda cell: not has_tonnes and is_metric_ton_or_megatonne(cell)),
            "may be metric tons or megatonnes, which are written `Mt`.",
            "Say which, with `replace: {unit: {THEIRS: t}}` or `replace: {unit: {THEIRS: Mt}}`.",
        ),
    ]
    return Converted(distinct.values(emission_unit, pa.string()), refusals)


def convert_period_months(cells: Cells) -> Converted:
    distinct = Distinct(cells.text)
    refusal = Refusal(
        distinct.rows(lambda cell: period_months(cell) is None),
        "is not the length of a period.",
        "Translate it into months, as in `replace: {period_months: {THEIRS: 3}}`, or give `period_start` in its place.",
    )
    return Converted(distinct.values(period_months, pa.int64()), [refusal])
