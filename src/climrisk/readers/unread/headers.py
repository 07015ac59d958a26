"""The headers under which files give our optional columns, in any table that has such a column."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from climrisk.classifications.countries import country_code
from climrisk.classifications.currencies import currency_code
from climrisk.readers.cells import Row
from climrisk.readers.layouts.header import looks_like_value
from climrisk.readers.request import SourceRequest, folded
from climrisk.readers.values.cleaning import is_missing
from climrisk.readers.values.date_forms import looks_like_date
from climrisk.readers.values.measures import FACTOR_UNIT, emission_unit, period_months
from climrisk.readers.values.quantities import columns_of, currencies_in_header, quantity_of, without_unit
from climrisk.readers.values.words import chosen, energy_label, flag, stage
from climrisk.study.model_inputs.property import HAZARDS, PROPERTY_TYPES


class Known(NamedTuple):
    """Headers are compared in lower case, with no spacing and no unit."""

    fits: Callable[[str], object]
    """Tells whether a cell could be the column's."""
    sure: str = ""
    """The headers that can mean nothing else."""
    suspect: str = ""
    """Words of the headers that may mean it."""
    needless_beside: str = ""
    """Our column that makes it needless."""
    telling: str = ""
    """The cells that give it away under any header."""
    plain: str = ""
    """Words of the headers that give it away, whatever the cells."""


def _is_number(cell: str) -> bool:
    return looks_like_value(cell) and not re.search(r"\d[-/]\d|\d\.\d\d?\.\d", cell)


CURRENCY = r"(currency|ccy|curr?|crncy|währung|waehrung|whg|devise|valuta|divisa|moneda)(code|cd|iso)?"
_LABEL = "(epc|energ(y|ie))(label|rating|class|klasse|band)|currentenergyrating|energieeffizienzklasse|dpe"
_KNOWN = {
    "currency": Known(currency_code, CURRENCY),
    "unit": Known(
        lambda cell: emission_unit(cell) or FACTOR_UNIT.fullmatch(cell),
        "(emissions?|ghg)?(units?|metric|uom|unitofmeasure(ment)?|einheit|unité|unidad)",
    ),
    "reporting_date": Known(looks_like_date, "(reporting|reference|ref|snapshot)(date|dt)|stichtag"),
    "stage": Known(
        stage,
        "(ifrs9?|ecl|impairment|current)(stage|stufe)|stageifrs9?|stufe",
        "stage|ifrs9|(ifrs|ecl|minderungs|vorsorge)stufe|^(etapa|stadio|стадия)$",
        plain="^(impairment|imprmnt)(status|stts)$",
    ),
    "defaulted": Known(
        lambda cell: flag(cell) is not None,
        "(is|in)?(default(ed)?|dflt|npl|npe|nonperforming|ausfall|ausgefallen)(flag|flg|indicator|ind)?",
        "(?<!of)(?<!at)(?<!cross)default(?!s?(interest|margin|rate|last|hist))"
        "|dflt|npl|npe|nonperform|ausfall|défaut|impaired|douteu|impagad|sofferenz",
        telling="(in )?default(ed)?( because.*)?|non.?(performing.*|accrual)|npl|npe|ausgefallen|doubtful|substandard"
        "|unlikely to pay|utp|(charged|written).?off|credit.impaired|90\\+ ?(dpd|days.*)|notleidend|douteux|dudoso"
        "|sofferenza",
        plain="(default|dflt|accrual|perform[a-z]*)(status|stts)|^(default|npl|npe)(date|dt)|^dateofdefault|performing"
        "|^utp|unlikelytopay",
    ),
    "days_past_due": Known(
        _is_number,
        "dpd|days(inarrears|overdue|delinquent)|(arrears|pastdue|overdue|delinquency)days|verzugstage",
        "dpd|(days|months|tage|jours|d[ií]as|giorni).*(past|arrear|late$|überfällig|verzug|retard|mora|ritardo)",
        plain="^dpd|(pastdue|arrears|delinquency)(bucket|band|status)|^(pastdue|delinquency)$",
    ),
    "lgd": Known(
        _is_number, "lossgivendefault", "lgd|lossgivendefault|verlustquote|perteencasde|severidad|^recovery(rate|$)"
    ),
    "undrawn": Known(_is_number, "undrawn(amount|amt|commitment|limit)", "undrawn|unused|unutili[sz]ed|^offbal"),
    "ccf": Known(_is_number, "creditconversionfactor"),
    "maturity": Known(
        looks_like_date,
        "mat(urity)?(date|dt)|(end)?fälligkeit(sdatum)?|(dated)?échéance|(fechade)?vencimiento|(datadi)?scadenza",
        "maturity|^(expiry|end)(date|dt)$",
        "term_years",
    ),
    "term_years": Known(
        _is_number,
        "yearstomaturity|maturityyears|(remaining|residual)(term|maturity|life)?(in)?(years|months)",
        "(remaining|residual)(term|matur|life|months)|restlaufzeit|tomaturity|^maturity|^(tenor|term|laufzeit)$",
        "maturity",
    ),
    "period_months": Known(period_months, "period(type|length)", needless_beside="period_start"),
    "period_start": Known(looks_like_date, "period(from|begin|startdate)", needless_beside="period_months"),
    "published_on": Known(looks_like_date, "published|(publish(ed)?|publication|filing)date"),
    "date": Known(looks_like_date, "ratingdate"),
    "adj_close": Known(_is_number, "adjustedclose"),
    "epc": Known(energy_label, _LABEL, "epc|energ|^label$"),
    "postcode": Known(lambda cell: len(cell) < 11, "postalcode|zip(code)?|plz|postleitzahl|codepostal"),
    "property_type": Known(lambda cell: chosen(cell, PROPERTY_TYPES), suspect="type|use|art$"),
    "hazard": Known(lambda cell: chosen(cell, HAZARDS), "peril|hazardtype"),
    "cumulative_pd": Known(_is_number, telling=r"[ck]um(ul\w*)?\.?"),
}
_COUNTRY = Known(country_code, suspect="countr|land|pays|pa[ií]s|paese|kraj|iso|geo|jurisdiction|region")
_OF_ONE_TABLE = {
    ("pd_shocks", "kind"): Known(
        lambda cell: chosen(cell, ("probit", "logit", "ratio", "uplift")),
        "(shift|shock)(type|kind)",
        ".",
        telling=r"m[ou]ltipl\w+|relativ\w*|absolute?|x|times|pp|bps?|%|percent",
    ),
    **dict.fromkeys([("pd_shocks", "region"), ("emission_factors", "region")], _COUNTRY),
    **{(table, "country"): _COUNTRY for table in ("hazards", "property_shocks", "building_factors")},
    # A loan tape has many types and uses, and a property's own follows its borrower well enough.
    ("properties", "property_type"): Known(lambda cell: chosen(cell, PROPERTY_TYPES)),
}
# On a loan tape the currency is the loans', and perhaps not that of the borrowers' statements.
_OF_A_TAPE = re.compile("exposure|outstanding|maturity|loan|facility|assetclass|portfolio")


class Matched(NamedTuple):
    """By our column, the position of the unread column that is surely it, or that may be."""

    sure: dict[str, int]
    suspect: dict[str, int]


def match_unread(
    header: Row,
    rows: Sequence[Sequence[str | None]],
    unread: Collection[int],
    read: Mapping[str, int],
    request: SourceRequest,
) -> Matched:
    """Matches unread columns to ours by their headers and first `rows`. Our name with a unit is a sure header too."""
    matched = Matched({}, {})
    lacking = [ours for ours in request.by_name if ours not in read and request.columns[ours].optional]
    for ours in lacking:
        known = _OF_ONE_TABLE.get((request.table, ours)) or _KNOWN.get(ours)
        if known is None and request.columns[ours].kind == "number":
            known = Known(_is_number)
        if known is None or known.needless_beside in {*read, *request.fixed, *matched.sure}:
            continue
        names = {at: without_unit(header.at(at), quantity_of(ours, request)) for at in unread}
        sure = "|".join(filter(None, [folded(ours), known.sure, _currency_of(ours, header, read, request)]))
        is_sure = {
            at: any(re.fullmatch(sure, one) for one in (name, without_unit(header.at(at), "")))
            for at, name in names.items()
            if at not in (*matched.sure.values(), *matched.suspect.values())
        }
        alike = [at for at in is_sure if is_sure[at] or (known.suspect and re.search(known.suspect, names[at]))]
        cells = {at: filled_cells(rows, at) for at in (is_sure if known.telling else alike)}
        telling = [at for at in cells if any(re.fullmatch(known.telling, one.casefold()) for one in cells[at])]
        telling += [at for at in is_sure if known.plain and re.search(known.plain, names[at])]
        shares = {at: sum(map(bool, map(known.fits, cells[at]))) / len(cells[at]) for at in alike if cells[at]}
        certain = [at for at in alike if is_sure[at] and shares.get(at, 1) == 1]
        if len(certain) == 1 and (ours != "currency" or _may_be_of_the_amounts(header, read, request)):
            matched.sure[ours] = certain[0]
        elif likely := [at for at in alike if known.suspect and (is_sure[at] or shares.get(at, 0) >= 0.5)] + telling:
            matched.suspect[ours] = likely[0]
    return matched


def filled_cells(rows: Sequence[Sequence[str | None]], at: int) -> set[str]:
    return {cell for row in rows if at < len(row) and (cell := row[at]) and not is_missing(cell)}


def _currency_of(ours: str, header: Row, read: Mapping[str, int], request: SourceRequest) -> str:
    """`outstanding_currency` is surely the currency of `outstanding`."""
    amounts = columns_of("money", read, request) if ours == "currency" else []
    return "|".join(re.escape(without_unit(header.at(read[amount]), "money")) + CURRENCY for amount in amounts)


def _may_be_of_the_amounts(header: Row, read: Mapping[str, int], request: SourceRequest) -> bool:
    if any(currencies_in_header(header.at(read[ours])) for ours in columns_of("money", read, request)):
        return False
    return request.table not in ("issuers", "financials") or not any(map(_OF_A_TAPE.search, map(folded, header.cells)))
