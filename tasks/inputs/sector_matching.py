"""Matches the sectors that a setting or a table names to the issuers. The step reads `inputs.profiles`."""

from collections.abc import Iterable

from climrisk.classifications.nace_spellings import subclass, table_revision
from climrisk.classifications.sectors import Classifier, SectorMatcher, open_numbers, without_naics
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of


def revision_of(ctx: StepContext, entries: Iterable[str], where: str) -> float | None:
    """Finds the entries' revision of NACE: the one that they show, else the study's, else the issuers'."""
    flags = ctx.arrow("inputs.profiles", "is_given_in_2_1")[0][:1].to_pylist()
    of_issuers = {True: 2.1, False: 2, None: None}[flags[0]] if flags else 2
    return table_revision(without_naics(entries), ctx.setting("nace_revision"), of_issuers, where)


def sector_matcher(ctx: StepContext, entries: Iterable[str], where: str) -> SectorMatcher:
    """Builds the matcher of the entries of the setting or table `where`."""
    entries = list(entries)
    columns = ctx.arrow("inputs.profiles", "sector", "industry").columns if entries else []
    of_issuers = {name for column in columns for name in column.unique().drop_null().to_pylist()}
    if numbers := open_numbers(entries, of_issuers):
        raise InputError(
            f"{where}: the issuers are given in NAICS, and {some_of(numbers, 3)} may be of NAICS or of NACE.\n"
            f"Write each code with its system, as in `NAICS {numbers[0]}` or `NACE {numbers[0]}`."
        )
    if subclasses := {entry: code for entry in without_naics(entries) if (code := subclass(entry))}:
        _refuse_hidden_subclasses(ctx, subclasses, where)
    return SectorMatcher(entries, revision_of(ctx, entries, where), of_issuers)


def _refuse_hidden_subclasses(ctx: StepContext, subclasses: dict[str, str], where: str) -> None:
    """An issuer with an `industry` is matched by its class, so an entry could not be told from its siblings."""
    hidden = ctx.arrow("inputs.profiles", "hidden_subclass").column(0).unique().drop_null().to_pylist()
    if doubtful := [entry for entry, code in subclasses.items() if code[:5] in {own[:5] for own in hidden}]:
        raise InputError(
            f"{where}: {some_of(doubtful, 3)} is a national subclass, and cannot be matched to issuers that have an "
            "`industry` too.\nName its class instead, or set `columns: {industry: null}` for the source of `issuers`."
        )


def segment_classifier(ctx: StepContext, sectors: Iterable[str]) -> Classifier:
    """Builds the classifier of the segments' sectors."""
    sectors = list(sectors)
    return Classifier([], sectors, {}, revision_of(ctx, sectors, "segments"))
