"""The table that puts every model's figures for an issuer side by side.

Its first page is HTML. All rows travel as JSON, from which the page's script sorts, searches and turns pages.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

from climrisk.report.blocks import Column, IssuerColumns, Row, Section
from climrisk.report.cells import Header, header
from climrisk.report.formats import MISSING, MONEY, write
from climrisk.store.run import Queries, Run

PAGE_ROWS = 20
_CREDIT_GRADES = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC", "D")
_MOST_CELLS = 200_000
"""About 5 MB."""
_LARGEST = "ORDER BY abs(exposure) DESC NULLS LAST, issuer_id LIMIT 5000"


@dataclass(frozen=True)
class IssuerTable:
    groups: list[tuple[str, list[Header]]]
    """The columns under each model's title. The first group says who the issuer is."""
    texts: list[tuple[str, ...]]
    values: list[tuple[float | None, ...]]
    """What a cell is sorted by, where that is not its text."""
    notes: list[tuple[str, str]]
    noun: str


def issuer_table(run: Run, sections: Mapping[str, Section]) -> IssuerTable | None:
    issuers = run.rows(f"{_listed(run)} {_LARGEST}")
    if not issuers:
        return None
    noun = issuer_noun(run)
    identity = [Column("name", noun.capitalize()), Column("issuer_id", "Id"), Column("sector", "Sector")]
    if any(issuer["exposure"] is not None for issuer in issuers):
        identity.append(Column("exposure", "Exposure", MONEY))
    parts = [("", IssuerColumns(identity, issuers))]
    parts += [(one.title, one.issuers) for one in sections.values() if one.issuers and one.issuers.rows]
    shown = issuers[: _MOST_CELLS // sum(len(part.columns) for _, part in parts)]
    texts, values = [], []
    for _, part in parts:
        by_id = {row["issuer_id"]: row for row in part.rows}
        rows = [by_id.get(issuer["issuer_id"]) for issuer in shown]
        texts += [[_text(column, row) for row in rows] for column in part.columns]
        values += [_sort_values(column, rows) for column in part.columns]
    notes = [(title, part.note) for title, part in parts if part.note]
    if len(shown) < (count := run.rows("SELECT count(*) AS count FROM inputs.profiles")[0]["count"]):
        notes.append(("Shown", f"The {len(shown):,} largest of {count:,} {noun}s. `climrisk export` gives all."))
    groups = [(title, [header(column, run.info.currency) for column in part.columns]) for title, part in parts]
    return IssuerTable(groups, list(zip(*texts, strict=True)), list(zip(*values, strict=True)), notes, noun)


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
    """Builds the SQL for each issuer's id, name, sector and net exposure."""
    nothing = "(SELECT '' AS issuer_id, '' AS name, '' AS sector WHERE false)"
    return (
        "SELECT issuer_id, coalesce(name, issuer_id) AS name, sector, exposure"
        f" FROM {'inputs.profiles' if run.has('inputs.profiles') else nothing} LEFT JOIN"
        f" (SELECT issuer_id, fsum(net) AS exposure {exposures_query(run)} GROUP BY ALL) USING (issuer_id)"
    )


def listed_issuers_query(run: Run) -> str:
    """Builds the SQL for the ids of the issuers that the table can show. A section need fetch no other's figures."""
    return f"SELECT issuer_id {_listed(run)}"


def _listed(run: Run) -> str:
    """Many parts of the report ask, so these rows are found once and kept in the connection's memory."""
    run.rows(f"CREATE TEMP TABLE IF NOT EXISTS report_issuers AS {issuers_query(run)} {_LARGEST}")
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
    if isinstance(value, str | None) or not isinstance(value, float | Real) or math.isnan(value):
        return None
    return float(f"{min(max(float(value), -1e300), 1e300):.6g}")
