"""The table that puts every model's figures for an issuer side by side.

Its first page is HTML. All rows travel as JSON, from which the page's script sorts, searches and turns pages.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from numbers import Real
from typing import Any

from climrisk.classifications.nace import SOLE_DIVISIONS
from climrisk.classifications.scenario_names import scenario_title
from climrisk.errors import counted
from climrisk.report.blocks import Column, IssuerColumns, Row, Section, split
from climrisk.report.cells import Header, header
from climrisk.report.cost import (
    IMPAIRMENT,
    MOST_RANKED,
    SHARE_LOSS,
    View,
    book_views,
    issuer_parts,
    largest_parts,
    read_costs,
    sector_name,
)
from climrisk.report.formats import MISSING, MONEY, write
from climrisk.store.run import Queries, Run
from climrisk.study.stress_projection import SHORT_HORIZON

PAGE_ROWS = 20
_CREDIT_GRADES = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC", "D")
_MOST_CELLS = 200_000
"""About 5 MB."""
_MOST_ROWS = 5000
# Each row carries its costs in every scenario, so beyond this many the rows become fewer.
_MANY_SCENARIOS = 8
_MOST_LINKS = 1200
"""Over all scenarios. Each thousand adds a fifth of a second to a run."""
_LINKS_ARE_CUT = (
    "About {} a scenario open their loss in steps: those that lose most in each portfolio, and the largest. For any"
    " other, `climrisk lineage STUDY stress_issuers --issuer ID` gives the files and lines."
)
_IN_ORDER = "ORDER BY place NULLS LAST, abs(exposure) DESC NULLS LAST, issuer_id"
_COST_COLUMNS = (
    Column("amount", f"{IMPAIRMENT}, {SHORT_HORIZON} years", MONEY),
    Column("horizon_amount", f"{IMPAIRMENT}, horizon", MONEY),
    Column("share_loss", SHARE_LOSS, MONEY),
)


@dataclass(frozen=True)
class IssuerTable:
    groups: list[tuple[str, list[Header]]]
    """The columns under each model's title. The first group says who the issuer is."""
    texts: list[tuple[str, ...]]
    values: list[tuple[float | None, ...]]
    """What a cell is sorted by, where that is not its text."""
    notes: list[tuple[str, str]]
    noun: str
    filters: dict[str, Any]
    """What the page's script needs to show one portfolio, sector or scenario. See `_filters`."""
    links: list[tuple[str, str]]
    """Each issuer and scenario whose loss a name opens."""


def issuer_table(run: Run, sections: Mapping[str, Section]) -> IssuerTable | None:
    issuers = run.rows(f"{_listed(run)} {_IN_ORDER}")
    if not issuers:
        return None
    noun = issuer_noun(run)
    identity = [Column("name", noun.capitalize()), Column("issuer_id", "Id"), Column("sector", "Sector")]
    if any(issuer["exposure"] is not None for issuer in issuers):
        identity.append(Column("exposure", "Exposure", MONEY))
    views, costs = book_views(read_costs(run)), _costs(run)
    parts = [("", IssuerColumns(identity, issuers)), *([_cost_columns(views[0].scenario, costs)] if views else [])]
    parts += [(one.title, one.issuers) for one in sections.values() if one.issuers and one.issuers.rows]
    shown = issuers[: _MOST_CELLS // sum(len(part.columns) for _, part in parts)]
    shown.sort(key=lambda row: (row["exposure"] is None, -abs(row["exposure"] or 0), row["issuer_id"]))
    whole_book = [(key, own) for key, own in costs.items() if key[1] is None]
    texts, values = [], []
    for _, part in parts:
        by_id = {row["issuer_id"]: row for row in part.rows}
        rows = [by_id.get(issuer["issuer_id"]) for issuer in shown]
        texts += [[_text(column, row) for row in rows] for column in part.columns]
        values += [_sort_values(column, rows) for column in part.columns]
    notes = [(title, part.note) for title, part in parts if part.note]
    if len(shown) < (count := run.rows("SELECT count(*) AS count FROM inputs.profiles")[0]["count"]):
        which = "largest, with those that lose most," if views else "largest"
        notes.append(("Shown", f"The {len(shown):,} {which} of {count:,} {noun}s. `climrisk export` gives all."))
    priced = [(row["issuer_id"], name) for row in shown for (name, _), own in whole_book if row["issuer_id"] in own]
    links = list(dict.fromkeys([*priced[: PAGE_ROWS * len(whole_book)], *(_costliest(run) if views else ()), *priced]))
    if len(links) > _MOST_LINKS:
        notes.append(("Links", _LINKS_ARE_CUT.format(counted(_MOST_LINKS // len(whole_book), "name"))))
    groups = [(title, [header(column, run.info.currency) for column in part.columns]) for title, part in parts]
    filters = _filters(run, shown, views, costs, parts[1][1].columns if views else ())
    filters["is_cut"] = len(shown) < count
    by_row = list(zip(*texts, strict=True)), list(zip(*values, strict=True))
    return IssuerTable(groups, *by_row, notes, noun, filters, links[:_MOST_LINKS])


def _costliest(run: Run) -> list[tuple[str, str]]:
    """Lists the issuers that lose most, each with the scenario: every view's first, then every view's second."""
    ranked = largest_parts(run, "issuer", MOST_RANKED)
    turns = zip_longest(*([(str(part.value), view.scenario) for part in parts] for view, parts in ranked.items()))
    return list(dict.fromkeys(one for turn in turns for one in turn if one))[:_MOST_LINKS]


_Costs = dict[tuple[str, str | None], dict[str | None, dict[str, Any]]]
"""By scenario and portfolio, and then by issuer, a row for `_COST_COLUMNS`."""


def _costs(run: Run) -> _Costs:
    costs: _Costs = {}
    every, blank = read_costs(run), dict.fromkeys(column.key for column in _COST_COLUMNS)
    for view, parts in issuer_parts(run, listed_issuers_query(run)).items() if every else ():
        own = costs.setdefault((view.scenario, view.portfolio), {})
        for part in parts:
            row = own.setdefault(part.value, {"issuer_id": part.value, **blank})
            if view.measure == SHARE_LOSS:
                row["share_loss"] = part.amount
            else:
                row |= {"amount": part.amount, "horizon_amount": part.horizon_amount}
    return costs


def _cost_columns(scenario: str, costs: _Costs) -> tuple[str, IssuerColumns]:
    rows = [row for own in costs.values() for row in own.values()]
    columns = [column for column in _COST_COLUMNS if any(row[column.key] is not None for row in rows)]
    if all(row["amount"] == row["horizon_amount"] for row in rows):
        columns = [column for column in columns if column.key != "horizon_amount"]
    return scenario_title(scenario), IssuerColumns(columns, list(costs.get((scenario, None), {}).values()))


def _filters(
    run: Run, shown: Sequence[Row], views: Sequence[View], costs: _Costs, columns: Sequence[Column]
) -> dict[str, Any]:
    """Gives each row its NACE division and, for the whole book and each portfolio that holds it, its own cells.

    The cells are its exposure and then its costs in each scenario, each as a text and a value. A row that one
    portfolio holds has them once.
    """
    scenarios = list(dict.fromkeys(view.scenario for view in views))
    held = split(run.rows(f"{exposures_query(run)} WHERE issuer_id IN ({listed_issuers_query(run)})"), "issuer_id")
    portfolios = sorted({row["portfolio"] for rows in held.values() for row in rows})
    index = {portfolio: str(index) for index, portfolio in enumerate(portfolios)}

    def cells(issuer_id: str, portfolio: str | None, exposure: float | None) -> list[Any]:
        rows = [costs.get((scenario, portfolio), {}).get(issuer_id, {}) for scenario in scenarios]
        amounts = [exposure, *(row.get(column.key) for row in rows for column in columns)]
        return [[write(amount, MONEY), _short(amount)] for amount in amounts]

    holdings: list[dict[str, Any]] = []
    for issuer in shown:
        issuer_id, own = issuer["issuer_id"], held.get(issuer["issuer_id"], [])
        by_portfolio = {
            index[row["portfolio"]]: cells(issuer_id, row["portfolio"], row["net"]) if len(own) > 1 else None
            for row in own
        }
        holdings.append({"all": cells(issuer_id, None, issuer["exposure"]), **by_portfolio} if held else {})
    divisions = [_division(issuer["nace"]) for issuer in shown]
    return {
        "scenarios": [[scenario, scenario_title(scenario)] for scenario in scenarios],
        "portfolios": portfolios,
        "sectors": [
            [division, sector_name(division)] for division in sorted(set(divisions), key=lambda one: one or "~")
        ],
        "divisions": divisions,
        "holdings": holdings,
        "cost_columns": len(columns),
    }


def _division(nace: str | None) -> str:
    return SOLE_DIVISIONS.get(nace or "", (nace or "")[:3])


def issuer_names(run: Run, issuer_ids: Collection[str]) -> dict[str, str]:
    query = "SELECT issuer_id, coalesce(name, issuer_id) AS name FROM inputs.profiles"
    rows = run.rows(f"{query} WHERE issuer_id IN (SELECT unnest(?::VARCHAR[]))", [list(issuer_ids)])
    return {row["issuer_id"]: row["name"] for row in rows}


def issuer_noun(tables: Queries, portfolio: str | None = None) -> str:
    """Chooses the word for those who owe the book, or one portfolio: a household is a borrower, and issues nothing."""
    if not tables.has("inputs.holdings"):
        return "issuer"
    query = "SELECT 1 FROM inputs.holdings WHERE kind = 'household' AND portfolio = coalesce(?, portfolio) LIMIT 1"
    return "borrower" if tables.rows(query, [portfolio]) else "issuer"


def exposures_query(tables: Queries) -> str:
    """Builds the SQL for the rows of `inputs.exposures`, which a run without positions lacks."""
    if tables.has("inputs.exposures"):
        return "FROM inputs.exposures"
    return "FROM (SELECT '' AS portfolio, '' AS issuer_id, 0 AS net, 0 AS gross, 0 AS least WHERE false)"


def issuers_query(run: Run) -> str:
    """Builds the SQL for each issuer's id, name, sector, NACE code and net exposure."""
    nothing = "(SELECT '' AS issuer_id, '' AS name, '' AS sector, '' AS nace WHERE false)"
    return (
        "SELECT issuer_id, coalesce(name, issuer_id) AS name, sector, nace, exposure"
        f" FROM {'inputs.profiles' if run.has('inputs.profiles') else nothing} LEFT JOIN"
        f" (SELECT issuer_id, fsum(net) AS exposure {exposures_query(run)} GROUP BY ALL) USING (issuer_id)"
    )


def listed_issuers_query(run: Run) -> str:
    """Builds the SQL for the ids of the issuers that the table can show. A section need fetch no other's figures."""
    return f"SELECT issuer_id {_listed(run)}"


def _listed(run: Run) -> str:
    """Many parts of the report ask, so these rows are found once and kept in the connection's memory."""
    if not run.rows("FROM duckdb_tables() WHERE temporary AND table_name = 'report_issuers'"):
        scenarios = {view.scenario for view in read_costs(run)}
        losers = list(dict.fromkeys(issuer for issuer, _ in _costliest(run))) if scenarios else []
        most_rows = _MOST_ROWS * _MANY_SCENARIOS // max(len(scenarios), _MANY_SCENARIOS)
        run.rows(
            f"CREATE TEMP TABLE report_issuers AS FROM ({issuers_query(run)}) LEFT JOIN"
            " (FROM unnest(?::VARCHAR[]) WITH ORDINALITY AS losers(issuer_id, place)) USING (issuer_id)"
            f" {_IN_ORDER} LIMIT {most_rows}",
            [losers],
        )
    return "FROM temp.report_issuers"


def _text(column: Column, row: Row | None) -> str:
    if row is None:
        return MISSING
    return write(row[column.key], column.format, se=row.get(column.se) if column.se else None)


def _sort_values(column: Column, rows: Sequence[Row | None]) -> list[float | None]:
    """Figures sort by size and credit grades by rank. Other text has no value, and sorts by the alphabet."""
    stored = [row[column.key] if row else None for row in rows]
    if set(stored) <= {*_CREDIT_GRADES, None}:
        return [None if grade is None else _CREDIT_GRADES.index(grade) for grade in stored]
    return [_short(value) for value in stored]


def _short(value: object) -> float | None:
    """Six digits, and finite, as JSON needs."""
    # The abstract class comes last, since asking it is slow.
    if value is None or isinstance(value, str) or not isinstance(value, (float, Real)) or math.isnan(value):
        return None
    return float(f"{min(max(float(value), -1e300), 1e300):.6g}")
