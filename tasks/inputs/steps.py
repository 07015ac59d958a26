"""The declarations of the steps that prepare and check the inputs."""

from collections.abc import Iterable, Mapping

from climrisk.engine.step import Preparation, Scope, Step
from climrisk.errors import InputError
from climrisk.sql import has_sql, load_sql
from climrisk.study.study import Study
from climrisk.study.tables import Table
from climrisk.tasks.inputs import tables

_OF_THE_UNIVERSE = (
    "issuers",
    "prices",
    "financials",
    "emissions",
    "esg_ratings",
    "credit_ratings",
    "segments",
    "loadings",
)
_ALSO_OF_THE_SPREAD_PANEL = ("issuers", "esg_ratings", "credit_ratings")


def _settings_in(sql_name: str) -> tuple[str, ...]:
    """A SQL file uses the settings that it names as parameters."""
    sql = load_sql(sql_name) if has_sql(sql_name) else ""
    return tuple(name for name in ("as_of", "currency") if f"${name}" in sql)


def _ingest(name: str) -> Step:
    return Step(
        name=f"ingest.{name}",
        stage="ingest",
        about=f"Reads the files of {name}",
        run="climrisk.tasks.inputs.ingest:run",
        writes=(tables.RAW[name],),
        settings=(f"inputs.{name}",),
        subjects=(name,),
    )


def _select(name: str) -> Step:
    reads: dict[str, Scope] = {f"raw.{name}": "issuer"}
    if name in _OF_THE_UNIVERSE:
        reads["inputs.universe"] = "selection"
    if name in _ALSO_OF_THE_SPREAD_PANEL:
        reads["inputs.spreads"] = "selection"
    return Step(
        name=f"select.{name}",
        stage="validate",
        about=f"Keeps the rows of {name} that were known on the date, and merges its sources",
        run="climrisk.tasks.inputs.select:run",
        reads=reads,
        writes=(tables.SELECTED[name],),
        settings=_settings_in(f"select/{name}"),
        subjects=(name,),
    )


def _derive(table: Table, reads: Mapping[str, Scope], function: str = "from_sql") -> Step:
    return Step(
        name=f"derive.{table.short_name}",
        stage="validate",
        about=table.about,
        run=f"climrisk.tasks.inputs.derive:{function}",
        reads=reads,
        writes=(table,),
        settings=_settings_in(f"inputs/{table.short_name}"),
    )


def _yardsticks(*names: str) -> dict[str, Scope]:
    """Tables against which a value is judged, and from which no figure comes."""
    return {f"inputs.{name}": "selection" for name in names}


_DERIVE = (
    _derive(tables.PROFILES, {"inputs.universe": "selection", "inputs.issuers": "issuer"}, "profiles"),
    _derive(
        tables.FX_RATES,
        {"inputs.fx": "all", "inputs.positions": "selection", "inputs.profiles": "selection"},
        "citing_rows",
    ),
    _derive(
        tables.HOLDINGS,
        {"inputs.positions": "issuer", "inputs.profiles": "issuer", "inputs.fx_rates": "all"},
        "holdings",
    ),
    _derive(tables.CLOSES, {"inputs.prices": "issuer", "inputs.profiles": "issuer", "inputs.fx": "all"}, "closes"),
    _derive(tables.LATEST_EMISSIONS, {"inputs.emissions": "issuer"}, "latest_emissions"),
    _derive(tables.LATEST_RATES, {"inputs.rates": "all"}, "citing_rows"),
    _derive(tables.CREDIT_GRADES, {"inputs.credit_ratings": "issuer"}, "citing_rows"),
    _derive(tables.ESG_GRADES, {"inputs.esg_ratings": "issuer"}, "citing_rows"),
    _derive(tables.PRICE_FAULTS, {"inputs.closes": "issuer", "inputs.prices": "issuer"}),
    _derive(tables.FINANCIAL_FAULTS, {"inputs.financials": "issuer", **_yardsticks("profiles", "closes", "prices")}),
    _derive(
        tables.EMISSION_FAULTS,
        {"inputs.emissions": "issuer", **_yardsticks("latest_emissions", "profiles", "financials", "fx_rates")},
    ),
)


def _universe(given: set[str]) -> Step:
    sources = {"positions": "inputs.positions", "issuers": "raw.issuers", "emissions": "raw.emissions"}
    for name, source in sources.items():
        if name in given:
            return _derive(tables.UNIVERSE, {source: "selection"}, "universe")
    raise InputError("The study names no issuers. Add `positions`, `issuers` or `emissions` under `inputs`.")


def input_steps(study: Study, model_steps: Iterable[Step]) -> list[Step]:
    """Every step that the study's inputs allow, in an order in which they can run. The plan drops the unneeded."""
    given = set(study.inputs)
    if not any("inputs.spreads" in step.reads for step in model_steps):
        given.discard("spreads")
    names = [name for name in tables.RAW if name in given]
    return [
        *map(_ingest, names),
        *(_select(name) for name in names if name not in _OF_THE_UNIVERSE),
        _universe(given),
        *(_select(name) for name in names if name in _OF_THE_UNIVERSE),
        *_DERIVE,
    ]


def _check(table_name: str) -> Step:
    name = table_name.removeprefix("inputs.")
    return Step(
        name=f"check.{name}",
        stage="validate",
        about=f"Checks {name} against its expectations",
        run="climrisk.tasks.validation.check:run",
        reads={table_name: "all"},
        settings=_settings_in(f"checks/{name}"),
        subjects=(table_name,),
        is_check=True,
    )


PREPARATION = Preparation(tables.PREPARED_TABLES, input_steps, tuple(map(_check, tables.CHECKED_TABLES)))
