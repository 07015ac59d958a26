"""The files and lines behind some issuers' costs. `climrisk lineage` gives one issuer's whole chain."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from climrisk.classifications.scenario_names import scenario_key
from climrisk.errors import some_of
from climrisk.report.blocks import split
from climrisk.sql import load_sql
from climrisk.store.run import Run

CARBON, SECTORS, SITES, GDP = "carbon", "sectors", "sites", "gdp"
"""The ways by which a method reaches an issuer."""

_MOST_RANGES = 8
_LINES = "source_file, source_line, other_sources"
_OWN = f"issuer_id, NULL AS scenario, {_LINES}"
_OF_ITS_ACCOUNTS = f"""SELECT p.issuer_id, NULL AS scenario, {_LINES} FROM profiles AS p
    JOIN inputs.{{}} AS given ON given.issuer_id IN (p.issuer_id, p.accounts_of)"""
_FACTOR_USED = """CASE
    WHEN scope::VARCHAR LIKE '%3' THEN NULL
    WHEN issuer_id IN (SELECT issuer_id FROM results.repricing WHERE emissions IS NULL) THEN assets_factor_row
    WHEN is_estimated THEN factor_row END"""
_VALUING = r"stress\..*|structural_pd\.calibrate"
_LATEST = "QUALIFY period_end = max(period_end) OVER (PARTITION BY p.issuer_id)"
_AT_MARKET = "WHERE p.issuer_id IN (SELECT issuer_id FROM results.stress_assets WHERE assets_source = 'market')"
_BY_ROW = f"SELECT issuer_id, {{scenario}} AS scenario, {_LINES} FROM ({{rows}}) JOIN inputs.{{table}} USING (row_id)"


def _cited(table: str, step: str) -> str:
    return f"""SEMI JOIN (FROM meta.citations WHERE table_name = 'inputs.{table}' AND step SIMILAR TO '{step}')
        ON row_id BETWEEN first_row_id AND last_row_id"""


def _by_row(table: str, column: str, of_table: str, scenario: str = "NULL") -> str:
    rows = f"SELECT issuer_id, {column} AS row_id FROM inputs.{of_table} SEMI JOIN profiles USING (issuer_id)"
    return _BY_ROW.format(scenario=scenario, rows=rows, table=table)


class _Source(NamedTuple):
    title: str
    query: str
    """It gives `issuer_id`, `scenario` and the rows' places. `profiles` holds the issuers that are wanted."""
    ways: Collection[str] = ()
    """It counts only for a method that goes one of these ways, if any is given."""


_SOURCES = (
    _Source("Positions", f"SELECT {_OWN} FROM inputs.positions"),
    _Source("Positions", f"SELECT {_OWN} FROM inputs.schedules JOIN inputs.credit_book USING (position_id)"),
    _Source("Sector and country", f"SELECT {_OWN} FROM inputs.issuers"),
    _Source("Sector and country", f"SELECT {_OWN} FROM inputs.segments", [SECTORS]),
    _Source(
        "PD",
        f"""SELECT b.issuer_id, NULL AS scenario, {_LINES}
        FROM (FROM inputs.borrowers SEMI JOIN profiles USING (issuer_id)) AS b
        JOIN inputs.credit_ratings AS given ON given.issuer_id = coalesce(b.rating_of, b.issuer_id)
        {_cited("credit_ratings", "derive.*")}""",
    ),
    _Source(
        "Statements",
        f"{_OF_ITS_ACCOUNTS.format('financials')} {_cited('financials', _VALUING)} {_LATEST}",
        [CARBON, SITES],
    ),
    _Source(
        "Share prices",
        f"{_OF_ITS_ACCOUNTS.format('prices')} {_cited('prices', _VALUING)} {_AT_MARKET}",
        [CARBON, SITES],
    ),
    _Source("Emissions", f"{_OF_ITS_ACCOUNTS.format('emissions')} {_cited('emissions', 'derive.*')}", [CARBON]),
    _Source("Emissions", _OF_ITS_ACCOUNTS.format("emission_plans"), [CARBON]),
    _Source(
        "Emissions",
        _by_row("emission_factors", _FACTOR_USED, "estimated_emissions"),
        [CARBON],
    ),
    _Source("Emissions", _by_row("building_factors", "factor_row_id", "pledged_properties"), [CARBON]),
    _Source("Property", _by_row("properties", "row_id", "pledged_properties")),
    _Source("Sites and their damage", f"SELECT issuer_id, scenario, {_LINES} FROM inputs.sites", [SITES]),
    _Source(
        "Scenario series",
        f"SELECT issuer_id, scenario, source_file, source_line, NULL FROM ({load_sql('report/name_series')})",
        [SECTORS],
    ),
    _Source(
        "Scenario series",
        f"""SELECT issuer_id, given.scenario, {_LINES} FROM ({load_sql("report/name_regions")}) AS taken
        JOIN (FROM inputs.scenarios {_cited("scenarios", "stress.price_gaps")}) AS given
            ON variable = demand_series
            OR (ends_with(given.region, taken.region)
                AND variable NOT IN (SELECT demand_series FROM repricing_demand))""",
        [CARBON],
    ),
    *(
        _Source(
            "Scenario series",
            f"SELECT issuer_id, scenario, {_LINES} FROM profiles, (FROM inputs.{table} {_cited(table, '.*cerm.*')})",
            [GDP],
        )
        for table in ("scenarios", "intensities")
    ),
    _Source("Scenario series", _by_row("hazards", "hazard_row_id", "property_damage", "scenario"), [SITES]),
    _Source("Scenario series", f"SELECT issuer_id, scenario, {_LINES} FROM ({load_sql('report/name_prices')})"),
)


def rows_of_issuers(run: Run, query: str, issuer_ids: Sequence[str]) -> dict[str, list[Any]]:
    """Runs a query in which `profiles` holds these issuers, and groups their rows. An absent table gives none."""
    if not all(map(run.has, re.findall(r"\b(?:inputs|results)\.\w+", query))):
        return {}
    profiles = "profiles AS (FROM inputs.profiles WHERE issuer_id IN (SELECT unnest($ids::VARCHAR[])))"
    whole = f"WITH {profiles} FROM ({query}) SEMI JOIN profiles USING (issuer_id) ORDER BY ALL"
    return split(run.rows(whole, {"ids": list(issuer_ids)}), "issuer_id")


@dataclass(frozen=True)
class FileLines:
    title: str
    file: str
    lines: str


class NameSources:
    """Looks the lines up once for all the issuers."""

    def __init__(self, run: Run, issuer_ids: Sequence[str], ways: Collection[str]) -> None:
        self._reference = scenario_key(run.study["models"]["stress"]["reference_scenario"])
        self._found = [
            (source, rows_of_issuers(run, load_sql("report/name_lines").format(rows=source.query), issuer_ids))
            for source in _SOURCES
            if not source.ways or set(source.ways) & set(ways)
        ]

    def of(self, issuer_id: str, taken: Collection[tuple[str, str | None]]) -> list[FileLines]:
        """Lists an issuer's lines. `taken` has each scenario that counts, with each way by which it does."""
        lines: dict[tuple[str, str], set[int]] = {}
        for source, by_issuer in self._found:
            scenarios = {scenario_key(scenario) for scenario, way in taken if not source.ways or way in source.ways}
            if scenarios and CARBON in source.ways:
                scenarios.add(self._reference)
            for row in by_issuer.get(issuer_id, ()) if scenarios else ():
                if row["scenario"] is None or scenario_key(row["scenario"]) in scenarios:
                    lines.setdefault((source.title, row["file"]), set()).update(row["lines"])
        return [FileLines(title, file, _ranges(sorted(own))) for (title, file), own in lines.items()]


def _ranges(lines: list[int]) -> str:
    runs = [[line for _, line in own] for _, own in groupby(enumerate(lines), lambda pair: pair[1] - pair[0])]
    ranges = [str(own[0]) if len(own) == 1 else f"{own[0]}-{own[-1]}" for own in runs]
    return f"line{'s' * (len(lines) > 1)} {some_of(ranges, _MOST_RANGES)}"
