"""The declarations of the steps that prepare and check the inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from climrisk.engine.step import Preparation, Scope, Step
from climrisk.errors import InputError
from climrisk.sql import has_sql, load_sql
from climrisk.study.study import Study
from climrisk.study.tables import Table
from climrisk.tasks.inputs import estimates, tables
from climrisk.tasks.inputs.given_tables import RAW, SELECTED, UNREAD
from climrisk.tasks.inputs.property_tables import PLEDGED_PROPERTIES, PROPERTY_DAMAGE
from climrisk.tasks.inputs.scenario_uses import SCENARIO_USES, scenario_uses_step

# The inputs whose query keeps only the rows of the issuers that are `wanted`.
_OF_THE_UNIVERSE = tuple(name for name in RAW if "FROM wanted" in load_sql(f"select/{name}"))
_ALSO_OF_THE_SPREAD_PANEL = ("issuers", "esg_ratings", "credit_ratings")
ACCOUNTS = ("financials", "emissions", "emission_plans")
"""An issuer without statements gets a copy of a parent's rows of these. It gets the prices in `inputs.closes`."""
_ALSO_OF_PARENTS = (*ACCOUNTS, "prices", "credit_ratings", "sites")


def _settings_in(sql_name: str) -> tuple[str, ...]:
    """A SQL file uses the settings that it names as parameters."""
    sql = load_sql(sql_name) if has_sql(sql_name) else ""
    return tuple(name for name in ("as_of", "currency", "ccf", "ratings_lapse_after_days") if f"${name}" in sql)


def _ingest(name: str) -> Step:
    return Step(
        name=f"ingest.{name}",
        stage="ingest",
        about=f"Reads the files of {name}",
        run="climrisk.tasks.inputs.ingest:run",
        writes=tuple(group[name] for group in (RAW, UNREAD) if name in group),
        settings=(f"inputs.{name}",),
        subjects=(name,),
    )


def _select(name: str) -> Step:
    reads: dict[str, Scope] = {f"raw.{name}": "group" if name in ACCOUNTS else "issuer"}
    if name != "identifiers" and "issuer_id" in RAW[name].column_names:
        reads["inputs.identifiers"] = reads[f"raw.{name}"]
    if name in _ALSO_OF_PARENTS:
        reads["inputs.parents"] = "issuer" if name in ACCOUNTS else "selection"
    if name in _OF_THE_UNIVERSE:
        reads |= _yardsticks("universe", "shared_identifiers")
    if name in ("sites", "schedules", "irc_history"):
        reads |= _yardsticks("positions")
    if name == "hazards":
        reads |= _yardsticks("properties")
    if is_of_positions := name == "schedules":
        reads |= {"inputs.fx_rates": "all", **_yardsticks("holdings")}
    if name in _ALSO_OF_THE_SPREAD_PANEL:
        reads["inputs.spreads"] = "selection"
    if is_converted := name == "financials":
        reads |= {"inputs.issuers": "group", "inputs.fx": "all"}
    return Step(
        name=f"select.{name}",
        stage="validate",
        about=f"Keeps the rows of {name} that were known on the date, and merges its sources",
        run="climrisk.tasks.inputs.select:run",
        reads=reads,
        writes=(SELECTED[name],),
        settings=_settings_in(f"select/{name}") + ("currency",) * is_converted + (f"inputs.{name}",) * is_of_positions,
        subjects=(name,),
    )


def _derive(table: Table, reads: Mapping[str, Scope], function: str = "derive:from_sql", **more: Any) -> Step:
    step = Step(
        name=f"derive.{table.short_name}",
        stage="validate",
        about=table.about,
        run=f"climrisk.tasks.inputs.{function}",
        reads=reads,
        writes=(table,),
        settings=_settings_in(f"inputs/{table.short_name}"),
    )
    return replace(step, **more)


def _yardsticks(*names: str) -> dict[str, Scope]:
    """Tables against which a value is judged, and from which no figure comes."""
    return {f"inputs.{name}": "selection" for name in names}


_PARENTS = _derive(
    tables.PARENTS,
    {"inputs.issuers": "group", **_yardsticks("universe", "identifiers"), "raw.financials": "selection"},
    "links:parents",
)
_DERIVE = (
    _derive(
        tables.PROFILES,
        {
            "inputs.universe": "selection",
            "inputs.issuers": "group",
            "inputs.parents": "issuer",
            "inputs.sector_codes": "all",
        },
        "profiles:run",
        settings=("as_of", "currency", "nace_revision", "inputs.issuers"),
    ),
    _derive(
        tables.FX_RATES,
        {"inputs.fx": "all", **_yardsticks("positions", "profiles", "properties")},
        "derive:citing_rows",
    ),
    _derive(
        tables.HOLDINGS,
        {"inputs.positions": "issuer", "inputs.profiles": "issuer", "inputs.fx_rates": "all"},
        "derive:holdings",
        writes=(tables.HOLDINGS, tables.EXPOSURES),
    ),
    _derive(
        tables.LISTINGS,
        {"inputs.prices": "group", "inputs.profiles": "issuer", **_yardsticks("positions", "issuers")},
        "derive:listings",
        needs=("inputs.prices",),
    ),
    _derive(
        tables.CLOSES,
        {"inputs.prices": "group", "inputs.listings": "issuer", "inputs.profiles": "issuer", "inputs.fx": "all"},
        "derive:closes",
        needs=("inputs.prices",),
        writes=(tables.CLOSES, tables.OTHER_CLOSES),
    ),
    _derive(
        tables.LATEST_EMISSIONS, {"inputs.emissions": "issuer"}, "derive:latest_emissions", needs=("inputs.emissions",)
    ),
    _derive(tables.LATEST_RATES, {"inputs.rates": "all"}, "derive:citing_rows", needs=("inputs.rates",)),
    _derive(
        tables.CREDIT_GRADES,
        {"inputs.credit_ratings": "issuer", "inputs.holdings": "issuer", **_yardsticks("exposures")},
        "credit_book:credit_grades",
        writes=(tables.CREDIT_GRADES, tables.FACILITY_PDS),
    ),
    _derive(
        tables.MIGRATION_MATRICES,
        {"inputs.migration": "all", **_yardsticks("credit_grades", "parents", "profiles")},
        "migration:write_matrices",
        writes=(tables.MIGRATION_MATRICES, tables.NOTCH_PDS),
    ),
    _derive(
        tables.BORROWERS,
        {
            "inputs.credit_grades": "group",
            "inputs.parents": "issuer",
            "inputs.profiles": "issuer",
            "inputs.migration_matrices": "all",
            "inputs.notch_pds": "all",
        },
        "credit_book:borrowers",
        settings=("inputs.credit_ratings",),
    ),
    _derive(
        PLEDGED_PROPERTIES,
        {
            "inputs.properties": "issuer",
            "inputs.building_factors": "issuer",
            "inputs.holdings": "issuer",
            "inputs.positions": "issuer",
            "inputs.fx_rates": "all",
        },
        "properties:pledge",
        needs=("inputs.properties",),
        settings=("currency", "inputs.properties"),
    ),
    _derive(
        PROPERTY_DAMAGE,
        {"inputs.pledged_properties": "issuer", "inputs.hazards": "issuer", "inputs.damage_curves": "all"},
        "properties:damage",
        needs=("inputs.hazards",),
    ),
    _derive(
        tables.CREDIT_BOOK,
        {
            "inputs.holdings": "issuer",
            "inputs.facility_pds": "issuer",
            "inputs.pledged_properties": "issuer",
            "inputs.financials": "issuer",
            **_yardsticks("exposures", "borrowers", "profiles", "migration_matrices", "fx"),
        },
        "credit_book:credit_book",
    ),
    _derive(tables.ESG_GRADES, {"inputs.esg_ratings": "issuer"}, "derive:citing_rows"),
    _derive(
        tables.PRICE_FAULTS,
        {"inputs.closes": "issuer", "inputs.other_closes": "issuer", "inputs.prices": "group"},
        needs=("inputs.prices",),
    ),
    _derive(
        tables.FINANCIAL_FAULTS,
        {
            "inputs.financials": "issuer",
            **_yardsticks("profiles", "listings", "closes", "prices", "identifiers"),
            "raw.financials": "selection",
            "raw.prices": "selection",
        },
        "derive:financial_faults",
        needs=("inputs.financials",),
    ),
    _derive(
        tables.EMISSION_FAULTS,
        {"inputs.emissions": "issuer", **_yardsticks("latest_emissions", "profiles", "financials", "fx_rates")},
        needs=("inputs.emissions",),
    ),
)


def _universe(given: set[str]) -> Step:
    sources = {"positions": "inputs.positions", "issuers": "raw.issuers", "emissions": "raw.emissions"}
    for name, source in sources.items():
        if name in given:
            return _derive(tables.UNIVERSE, {source: "selection", **_yardsticks("identifiers")}, "derive:universe")
    raise InputError("The study names no issuers. Add `positions`, `issuers` or `emissions` under `inputs`.")


def _review(study: Study, model_steps: Sequence[Step]) -> list[Step]:
    """A step that writes only notes, where a model reads the credit book."""
    readers = [step for step in model_steps if tables.CREDIT_BOOK.name in step.reads]
    step = Step(
        name="review.credit_book",
        stage="validate",
        about="Warns of sectors that are not recognised",
        run="climrisk.tasks.inputs.credit_book:review",
        reads=_yardsticks("credit_book", "profiles"),
    )
    return [step] if readers and "positions" in study.inputs else []


def _reading_clues(steps: Sequence[Step], model_steps: Sequence[Step]) -> tuple[Step, Step]:
    """They read only tables that the run needs anyway, so that they add no input and no work."""
    needed = {name for step in model_steps for name in step.reads}
    for step in reversed(steps):
        if not step.writes or any(table.name in needed for table in step.writes):
            needed.update(step.reads)
    clues = [table.name for name, table in UNREAD.items() if RAW[name].name in needed]
    names = _yardsticks("universe", "identifiers")
    names |= dict.fromkeys([*clues, "raw.issuers"], "selection")
    finding = _derive(tables.SHARED_IDENTIFIERS, names, "two_companies:run", settings=("as_of",))
    return replace(finding, takes_what_is_there=True), Step(
        name="review.unread_columns",
        stage="validate",
        about="Stops the run where a column that is not read changes a figure",
        run="climrisk.tasks.inputs.unread:run",
        reads=dict.fromkeys([*clues, *(name for name in tables.BESIDE_CLUES if name in needed)], "selection"),
        settings=("as_of", "currency"),
    )


def input_steps(study: Study, model_steps: Sequence[Step]) -> list[Step]:
    """Lists every step that the study's inputs allow, in an order in which they can run.

    The plan drops the unneeded.
    """
    given = set(study.inputs)
    if not any("inputs.spreads" in step.reads for step in model_steps):
        given.discard("spreads")
    names = [name for name in RAW if name in given]
    selects = {name: _select(name) for name in names}
    first = [
        *map(_ingest, names),
        *(selects[name] for name in names if name == "identifiers"),
        *(selects[name] for name in names if name not in (*_OF_THE_UNIVERSE, "identifiers", "schedules")),
        _universe(given),
    ]
    rest = [
        *(selects[name] for name in names if name == "issuers"),
        _PARENTS,
        *(selects[name] for name in names if name in _OF_THE_UNIVERSE and name != "issuers"),
        scenario_uses_step(study, model_steps),
        *_DERIVE,
        *(selects[name] for name in names if name == "schedules"),
        *estimates.STEPS,
        *_review(study, model_steps),
    ]
    two_companies, review = _reading_clues([*first, *rest], model_steps)
    return [*first, two_companies, *rest, review]


def _check(table_name: str) -> Step:
    name = table_name.removeprefix("inputs.")
    return Step(
        name=f"check.{name}",
        stage="validate",
        about=f"Checks {name} against its expectations",
        run="climrisk.tasks.validation.check:run",
        reads={table_name: "all", **(_yardsticks("credit_grades") if name == "credit_ratings" else {})},
        settings=_settings_in(f"checks/{name}"),
        subjects=(table_name,),
        is_check=True,
    )


PREPARATION = Preparation(
    tables.PREPARED_TABLES
    | {SCENARIO_USES.name: SCENARIO_USES}
    | {table.name: table for step in estimates.STEPS for table in step.writes},
    input_steps,
    tuple(map(_check, tables.CHECKED_TABLES)),
)
