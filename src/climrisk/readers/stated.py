"""Believes a header that states a unit, a currency or a meaning, as if the source had the line that says so."""

import re
from dataclasses import replace
from typing import Any

import pyarrow.compute as pc

from climrisk.classifications.currencies import currency_code
from climrisk.readers.cells import Cells, matches
from climrisk.readers.layouts.records import Records
from climrisk.readers.layouts.units import currency_in_remarks, refuse_units_in_remarks
from climrisk.readers.messages import FileFaultError, Log, listed, quoted, setting
from climrisk.readers.request import SourceRequest
from climrisk.readers.values.measures import FACTOR_UNIT, emission_unit
from climrisk.readers.values.quantities import PER_AREA, columns_of, currencies_in_header, quantity_of, units_in_header

_ABOVE_ONE = r"^[^\d.,]*0*(?:[2-9]|[1-9]\d|1[.,]\d*[1-9])[^eE]*$"
_KINDS_OF_SHIFT = {
    "uplift": r"uplift|(relative|\brel\b).*(change|increase|rise|shock|shift|%)",
    "ratio": r"m[ou]ltipl|\bmult\b|\bratio|fa[ck]tor|scalar|scaler",
    "logit": r"logit|log ?odds",
    "probit": r"probit",
}
_A_RISE = r"%|\b(pct|percent|increase|rise|change|delta)\b"
_NOT_OF_THE_PD = r"\b(bps?|pp|points|absolute|log|ln|odds|z|systematic|1$)\b"
_CUMULATIVE = r"(?<!non )(?<!not )\b(a|ac|s)?[ck]um(ul|\b|pd)|\bcpd\b|\bpdcum"
_LIFETIME = r"lifetime|\blt ?pd|\bpd ?lt\b"
_SAYS_CUMULATIVE = rf"{_CUMULATIVE}|^(?!.*(marginal|non cum|annual|yearly)).*({_LIFETIME})"
_OF_COLLATERAL = re.compile(r"(?i)(?=.*(coll|prop|valuation|sicherheit)).*(ccy|curr(ency)?\b|währung)")
_NOT_A_YEARS_PD = r"monthly|quarterly|surviv"
# The words by which a header says that it holds something else than our column, and what that column takes.
_OTHER_MEANINGS = {
    "schedules.pd": (
        rf"(?<!un)(conditional|bedingt)|hazard|forward(?! ?looking)|{_NOT_A_YEARS_PD}",
        "the probability, seen from today, of defaulting in each year",
    ),
    "schedules.cumulative_pd": (rf"marginal|conditional|{_NOT_A_YEARS_PD}", "the PD up to the end of each year"),
    "credit_ratings.pd": (
        rf"^(?!.*(?<!\d)(1 ?y|12 ?m)).*({_CUMULATIVE}|{_LIFETIME}|{_NOT_A_YEARS_PD}"
        r"|(?<!\d)(([2-9]|[123]0) ?y|([1369]|24|36|48|60) ?m(\b|o|th)))",
        "a PD of one year",
    ),
    "positions.defaulted": (r"^(is )?performing( flag| ind)?$", "yes for a default, if need be through `replace`"),
    **dict.fromkeys(("positions.lgd", "schedules.lgd"), (r"^(?!.*lgd).*recover", "the loss, and not the recovery")),
    "property_shocks.change": (
        r"^(?!.*(change|delta|deviation)).*(index|multipl|\bratio|fa[ck]tor)|haircut|discount|abschlag"
        r"|\b(fall|drop|decline)\b|\b(yo ?y|growth)\b",
        "the change against the baseline, with a fall below zero",
    ),
    **dict.fromkeys(("properties.value", "sites.value"), (rf"{PER_AREA}|^ltv", "the value of the whole building")),
    "properties.energy_kwh_m2": (r"^(?!.*(m2|m²|sq|ft|sf|qm|area|intens)).*\b(k ?wh|m ?wh)\b", "kWh a square metre"),
    "properties.emissions": (PER_AREA, "the tonnes of the whole building"),
    **{
        f"emissions.scope{scope}": (r"intensit|(/|\bper )\s?(m ?)?(eur|usd|[$€£]|mi[ol]|rev)", "tonnes")
        for scope in "123"
    },
}


def believe_headers(records: Records, request: SourceRequest, log: Log) -> tuple[Records, SourceRequest]:
    """Returns the records and their request with what the headers state. The source's own lines beat a header."""
    named = {ours: _headers(ours, cells, request)[0] for ours, cells in records.cells.items()}
    headers = {ours: header for ours, header in named.items() if header != ours and not request.ignores(header)}
    cells, scale = dict(records.cells), dict(request.source.scale)
    for ours, header in headers.items():
        _refuse_other_meaning(ours, header, request)
        is_settled = ours in scale or "unit" in request.fixed
        if not is_settled and (factor := _factor(ours, header, cells[ours], request)) != 1:
            scale[ours] = factor
            log.note(f"Column {quoted(header)} states its unit, so it is read with `scale: {{{ours}: {factor:.10g}}}`.")
    refuse_units_in_remarks(log.remarks, list(cells), scale, request)
    if unsaid := _unscaled(named, cells, scale, request, is_one_statement=bool(records.item_lines)):
        scale |= unsaid
        log.note(f"The statement's other amounts have a `scale`, so it holds for `{'`, `'.join(unsaid)}` too.")
    _refuse_rival_currency(records, request)
    constants = _currency(headers, cells, request) | _unit_of_factors(headers, cells, request)
    constants |= _kind_of_shift(headers, records, request, log)
    if "currency" not in constants and (code := currency_in_remarks(log.remarks, list(cells), request)):
        constants["currency"] = code
    for ours, value in constants.items():
        cells.pop(ours, None)
        log.note(f"The header or title of the figures states their `{ours}`, so it is {value} in every row.")
    if request.table == "schedules" and re.search(_SAYS_CUMULATIVE, _plain(headers.get("pd", ""))):
        cells["cumulative_pd"] = cells.pop("pd")
        scale |= {"cumulative_pd": scale.pop("pd")} if "pd" in scale else {}
        log.note(f"Column {quoted(headers['pd'])} says that it is cumulative, so it is read as `cumulative_pd`.")
    elif request.table == "schedules" and "pd" in cells and not ("cumulative_pd" in cells or "pd" in headers):
        _refuse_cumulative_title(request, log)
    if scale == request.source.scale and not constants:
        return replace(records, cells=cells), request
    changes: dict[str, Any] = {"scale": scale, "constants": request.source.constants | constants}
    believed = SourceRequest(request.table, request.source.model_copy(update=changes), partial=request.partial)
    return replace(records, cells=cells), believed


def _headers(ours: str, cells: Cells, request: SourceRequest) -> list[str]:
    """Those of a table that is wide by time describe its values. Tickers and currencies as headers do not."""
    if isinstance(cells.header, str):
        return [cells.header]
    wide = request.source.wide
    is_by_time = wide and wide.values == ours and request.columns[wide.names].kind != "text"
    return cells.header.dictionary_encode().dictionary.to_pylist() if is_by_time else [request.mapped.get(ours, "")]


def _refuse_cumulative_title(request: SourceRequest, log: Log) -> None:
    for line, text in log.remarks.items():
        if re.search(_CUMULATIVE, _plain(text[:300])) and not request.ignores("pd"):
            fix = "If they are, set `columns: {cumulative_pd: pd}` for this source, and if not, `ignore: [pd]`."
            raise FileFaultError("the title or footer says that the PDs are cumulative.", fix, line=line)


def _plain(header: str) -> str:
    return re.sub(r"[\s_.\-]+|(?<=[a-z])(?=[A-Z])", " ", header).casefold()


def _has(cells: Cells, pattern: str) -> bool:
    """The first rows nearly always settle it, which spares a pass over millions."""
    return any(matches(text, pattern).any() for text in (cells.text[:1000], cells.text))


def _factor(ours: str, header: str, cells: Cells, request: SourceRequest) -> float:
    quantity = quantity_of(ours, request)
    factors = {one for each in _headers(ours, cells, request) for one in units_in_header(each, quantity) or {1}}
    cause = "the header leaves the unit in doubt."
    if factors in ({0.01}, {100}) and quantity in ("fraction", "basis points"):
        if not _has(cells, r"^[^%]*[1-9][^%]*$"):  # Cells with a percent sign convert themselves.
            return 1
        if factors == {0.01} and not _has(cells, _ABOVE_ONE):
            factors, cause = {0.01, 1}, "the header says percent, but no value is above 1, so they may be fractions."
    if len(factors) > 1:
        lines = "` or `".join(f"scale: {{{ours}: {factor:.10g}}}" for factor in sorted(factors))
        raise FileFaultError(cause, setting(lines), column=header)
    return min(factors)


def _unscaled(
    headers: dict[str, str],
    cells: dict[str, Cells],
    scale: dict[str, float],
    request: SourceRequest,
    is_one_statement: bool,
) -> dict[str, float]:
    """Finds the scale of the amounts that are read by name beside others in millions. Only a statement's is sure."""
    for quantity in ("money", "tonnes") if "unit" not in cells else ():
        amounts = [ours for ours in columns_of(quantity, cells, request) if not ours.endswith("close")]
        if not (scaled := [ours for ours in amounts if scale.get(ours) in (1e3, 1e6, 1e9)]):
            continue
        is_chosen = request.mapped if scaled[0] in request.source.scale else {}
        unsaid = [
            ours
            for ours in amounts
            if not (ours in scale or ours in is_chosen or request.ignores(headers[ours] or ours))
            and not (units_in_header(headers[ours], quantity) or currencies_in_header(headers[ours]))
            and _has(cells[ours], "[1-9]")
        ]
        if unsaid and is_one_statement and len({scale[ours] for ours in amounts if ours in scale}) == 1:
            return dict.fromkeys(unsaid, scale[scaled[0]])
        if unsaid:
            factor = f"{scale[scaled[0]]:.0f}"
            raise FileFaultError(
                f"`{scaled[0]}` is multiplied by {factor}, and nothing gives the unit of `{'`, `'.join(unsaid)}`.",
                f"{setting(f'scale: {{{unsaid[0]}: {factor}}}')} A multiplier of 1 reads them as they stand, and "
                f"`columns: {{{unsaid[0]}: null}}` leaves them out.",
            )
    return {}


def _refuse_rival_currency(records: Records, request: SourceRequest) -> None:
    """On a loan tape, the column `currency` is the loan's. The collateral may have its own beside it."""
    is_by_name = "currency" in request.by_name and "currency" in records.cells
    if is_by_name and request.table in ("properties", "sites") and records.unread:
        for header in filter(_OF_COLLATERAL.search, map(records.unread.header.at, records.unread.others)):
            raise FileFaultError(
                f"both this and {quoted(records.cells['currency'].header_at(0))} may be the currency of the values.",
                f"Say which it is, as with `columns: {{currency: {quoted(header)}}}` for this source.",
                column=header,
            )


def _currency(headers: dict[str, str], cells: dict[str, Cells], request: SourceRequest) -> dict[str, str]:
    """Beside amounts that are all said to be in euros, a column of currencies says what they were before."""
    amounts = columns_of("money", cells, request)
    named = {ours: each for ours in amounts if (each := currencies_in_header(headers.get(ours, "")))}
    if not named or "currency" not in request.by_name or "currency" in request.required:
        return {}
    codes = {code for each in named.values() for code in each}
    if len(codes) == 1 and len(named) == len(amounts):
        return {"currency": codes.pop()}
    given = pc.unique(cells["currency"].text).to_pylist() if "currency" in cells else []
    if others := [text for text in given if text and currency_code(text) not in codes]:
        raise FileFaultError(
            f"the header names a currency, and the column of currencies has others: {listed(others, 4)}.",
            f"Say which holds, with `columns: {{currency: {quoted(cells['currency'].header_at(0))}}}` or "
            f"`constants: {{currency: {min(codes)}}}`. Amounts in different currencies need a source each.",
            column=headers[next(iter(named))],
        )
    return {}


def _kind_of_shift(headers: dict[str, str], records: Records, request: SourceRequest, log: Log) -> dict[str, str]:
    """Only under our own name is a shift taken for a probit without a word. An unread column of kinds stops later."""
    cells = records.cells
    if "shift" not in cells or "kind" in (*request.settled(cells), *records.suspect_headers):
        return {}
    header = _plain(headers.get("shift", "shift"))
    text = _plain(" ".join(log.remarks.values())) if header == "shift" else header
    kinds = [kind for kind, words in _KINDS_OF_SHIFT.items() if re.search(words, text)]
    # Multipliers are often called uplifts or shifts. True ones are under 1 for some sector.
    are_multipliers = not (re.search(_A_RISE, header) or request.source.scale or _has(cells["shift"], "^[-0.,]|%"))
    if header == "shift":
        if kinds == ["probit"] or not (kinds or are_multipliers or _has(cells["shift"], "%")):
            return {}
    elif kinds in (["logit"], ["probit"]) or (
        len(kinds) == 1 and not re.search(_NOT_OF_THE_PD, header) and not (kinds == ["uplift"] and are_multipliers)
    ):
        return {"kind": kinds[0]}
    raise FileFaultError(
        "the header and the values leave the kind of shift in doubt.",
        "Set `constants: {kind: uplift}` for this source if 0.2 is a rise of the PD by a fifth, `ratio` if 1.2 is "
        "that, or `probit` or `logit`. A change in points of PD must first be turned into one of these.",
        column=_headers("shift", cells["shift"], request)[0],
    )


def _unit_of_factors(headers: dict[str, str], cells: dict[str, Cells], request: SourceRequest) -> dict[str, str]:
    if "unit" in request.settled(cells) or request.source.scale:
        return {}
    texts = (headers.get(ours, "").replace("_", " ") for ours in columns_of("factor", cells, request))
    ends = (text[word.start() :].rstrip(")] ") for text in texts for word in re.finditer(r"(?<![^\s(\[])\w", text))
    units = (end for end in ends if (found := FACTOR_UNIT.fullmatch(end)) and emission_unit(found[1]))
    return {"unit": unit} if (unit := next(units, None)) else {}


def wanted_instead(ours: str, label: str, request: SourceRequest) -> str | None:
    """Says what our column takes, if a header or a label describes something else."""
    words, wanted = _OTHER_MEANINGS.get(f"{request.table}.{ours}", ("", ""))
    return wanted if words and re.search(words, _plain(label)) else None


def _refuse_other_meaning(ours: str, header: str, request: SourceRequest) -> None:
    if wanted := wanted_instead(ours, header, request):
        fix = f"Name a column that holds {wanted}. If this one does, set `ignore: [{quoted(header)}]` for this source."
        raise FileFaultError(f"the header says that it holds something else than `{ours}`.", fix, column=header)
