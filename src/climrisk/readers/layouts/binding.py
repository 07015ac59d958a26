"""Matches our columns to a header, and says what is lacking."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

from climrisk.readers.messages import FileFaultError, Log, listed, quoted
from climrisk.readers.request import SourceRequest, folded, position_of

_USUAL_NAMES = {
    "issuer_id": "ticker symbol isin ric lei issuer companyid accountid counterparty obligor cusip permno company id",
    "identifier": "isin cusip sedol ticker symbol ric lei securityid",
    "position_id": "loanid tradeid dealid isin",
    "bond_id": "isin cusip bond",
    "portfolio": "fund book account",
    "asset_class": "assettype instrument type",
    "exposure": "marketvalue balance outstanding amount ead notional value",
    "date": "date datum data fecha day period time",
    "period_end": "reportdate periodending fiscalyear date",
    "close": "pxlast last price schluss zamkniecie",
    "level": "close pxlast price value zamkniecie",
    "sector": "sector industry",
    "scope1": "scope1 emissions co2 ghg",
    "grade": "rating letter",
    "rate": "1yr dgs1 yield value",
    "spread_bp": "spread oas",
    "currency": "ccy",
}
"""Suggested to the user, and never taken without them."""


class LackingColumnsError(FileFaultError):
    """The header lacks columns. Another sheet, separator or layout may still have them."""


@dataclass
class Binding:
    """Positions in a header: of our columns, and of the columns that `where` and `dimensions` name."""

    positions: dict[str, int] = field(default_factory=dict)
    filters: dict[str, int] = field(default_factory=dict)
    dimensions: dict[str, int] = field(default_factory=dict)
    absent: list[str] = field(default_factory=list)
    """Their names that the source gives and the header lacks."""

    @property
    def used(self) -> list[int]:
        return sorted({*self.positions.values(), *self.filters.values(), *self.dimensions.values()})


def bind(request: SourceRequest, header: Sequence[str], aliases: Mapping[str, Sequence[str]] | None = None) -> Binding:
    """Matches our columns to a header.

    A column that the source gives to one of ours is not also taken, by its name, for another.
    """
    indices: dict[str, list[int]] = {}
    for position, name in enumerate(header):
        indices.setdefault(folded(name), []).append(position)
    binding = Binding()
    for found, wanted in (
        (binding.positions, request.mapped),
        (binding.filters, {theirs: theirs for theirs in request.source.where}),
        (binding.dimensions, {theirs: theirs for theirs in request.source.dimensions}),
    ):
        for key, theirs in wanted.items():
            if (at := _find(theirs, header, indices, as_typed=True)) is None:
                binding.absent.append(theirs)
            else:
                found[key] = at
    taken = set(binding.positions.values())
    for ours in request.by_name:
        for name in (ours, *(aliases or {}).get(ours, ())):
            if (at := _find(name, header, indices, as_typed=False)) is not None and at not in taken:
                binding.positions[ours] = at
                break
    if "period_end" in binding.positions:
        binding.positions.pop("year", None)
    return binding


def _find(name: str, header: Sequence[str], indices: dict[str, list[int]], *, as_typed: bool) -> int | None:
    if (position := position_of(name)) is not None:
        return position if position < len(header) else None
    found = indices.get(folded(name), [])
    if len(found) > 1 and as_typed:
        found = [at for at in found if header[at] == name.strip()] or found
    if len(found) > 1:
        raise FileFaultError(
            f"{len(found)} columns are called {quoted(name)}: numbers {', '.join(str(at + 1) for at in found[:9])}.",
            f"Rename one, or choose one by its number: write `${found[0] + 1}` for its name under `columns`.",
        )
    return found[0] if found else None


def require(request: SourceRequest, header: Sequence[str], binding: Binding, also: Collection[str], line: int) -> None:
    """Refuses a header that lacks columns, and suggests what they may be. `also` come from the layout."""
    lacking = request.lacking({*binding.positions, *also, *request.mapped})
    if not lacking and not binding.absent:
        return
    free = [name for position, name in enumerate(header) if name and position not in binding.used]
    causes = [f"there is no column {quoted(name)}.{_nearest(name, free)}" for name in dict.fromkeys(binding.absent)]
    fixes = ["Correct the name in the study file."] if causes else []
    if lacking:
        causes.append(f"`{request.table}` needs {_needed(request, lacking)}, which the file lacks.")
        guesses = {ours: guess for ours in lacking if (guess := _guess(ours, free))}
        causes += [f"`{ours}` may be {quoted(guess)}." for ours, guess in guesses.items()]
        entries = ", ".join(f"{ours}: {quoted(guess)}" for ours, guess in guesses.items()) or f"{lacking[0]}: NAME"
        unguessed = [ours for ours in lacking if ours not in guesses] or lacking[:1]
        constants = ", ".join(f"{ours}: VALUE" for ours in unguessed)
        fixes.append(f"Name their column with `columns: {{{entries}}}`, or give `constants: {{{constants}}}`.")
    cause = " ".join([causes[0], *(each[0].upper() + each[1:] for each in causes[1:])])
    fixes.append(f"The file has {listed((name for name in header if name), 30) or 'no header'}.")
    raise LackingColumnsError(cause, " ".join(fixes), line=line)


def _needed(request: SourceRequest, lacking: list[str]) -> str:
    alternatives = {"period_end": "`period_end` (or `year`)"}
    alternatives |= {
        one.stands_for: f"`{one.stands_for}` (or `{one.name}`)" for one in request.declared if one.stands_for
    }
    if (value := request.values[0]) not in request.required:
        alternatives[value] = f"`{value}` (or {', '.join(request.values[1:])})"
    return ", ".join(alternatives.get(name, f"`{name}`") for name in lacking)


def _nearest(name: str, header: Sequence[str]) -> str:
    guess = _guess(name, header)
    return f" Did you mean {quoted(guess)}?" if guess else ""


def _guess(name: str, header: Sequence[str]) -> str | None:
    names = {folded(each[:100]): each for each in reversed(header[:2000])}
    usual = _USUAL_NAMES.get(name, "").split()
    exact = [word for word in usual if word in names]
    near = get_close_matches(folded(name), names, n=1, cutoff=0.75)
    within = [key for word in (folded(name), *usual) if len(word) > 2 for key in reversed(names) if word in key]
    return next((names[key] for key in exact + near + within), None)


def log_binding(request: SourceRequest, header: Sequence[str], binding: Binding, log: Log) -> None:
    """Shows every match, and notes those that may be an accident of naming."""
    pairs = [
        ours if header[at] == ours else f"{ours} from {quoted(header[at]) if header[at] else f'column {at + 1}'}"
        for ours, at in binding.positions.items()
    ]
    if pairs:
        log.describe(f"columns {', '.join(pairs)}")
    for ours, at in binding.positions.items():
        optional = ours not in request.required and ours != "year"
        is_renamed = folded(header[at]) != folded(ours) or (request.mapped and header[at] != ours)
        if optional and is_renamed and ours not in request.mapped:
            log.note(
                f"Column {quoted(header[at])} is taken for `{ours}` by its name. "
                f"If it means something else, set `columns: {{{ours}: null}}`."
            )
    shadowed = {folded(ours): ours for ours in request.fixed}
    for at, name in enumerate(header):
        if folded(name) in shadowed and at not in binding.used:
            log.note(f"Column {quoted(name)} is not read, since the source gives `{shadowed[folded(name)]}`.")
