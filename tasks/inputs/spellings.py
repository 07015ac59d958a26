"""Spellings in one input that would lose a row, or merge two: near misses of identifiers, and of names."""

import re
import unicodedata
from collections.abc import Callable, Iterator

import pyarrow as pa
import pyarrow.compute as pc

from climrisk.classifications.names import name_key
from climrisk.engine.context import StepContext
from climrisk.errors import some_of
from climrisk.readers.messages import listed, quoted
from climrisk.sql import load_sql
from climrisk.store.columns import is_empty
from climrisk.study.tables import Table

_NAMES = ("scenario", "sector", "industry", "region", "name")
_MATCHED_EXACTLY = {"positions": "portfolio", "factors": "factor", "loadings": "factor"}


def spelling_faults(ctx: StepContext, table: Table, candidates: pa.Table) -> list[str]:
    """Returns a message for each fault, and notes the names that are taken for one. Queries can read `candidates`."""
    filled = ((column, known) for column, known in _known(ctx, table) if not is_empty(candidates[column]))
    faults = [fault for column, known in filled for fault in _near_misses(ctx, column, known)]
    for column in (name for name in _NAMES if name in table.column_names and (name != "name" or name in table.key)):
        if merged := _spellings(candidates[column], name_key):
            pairs = some_of((" is ".join(map(quoted, names)) for names in merged), 5)
            ctx.note(table.short_name, f"Spellings of one `{column}` count as one, so {pairs}.", "repair")
            faults += _mixed_scenarios(ctx, merged) if column == "scenario" else ()
    if exact := _MATCHED_EXACTLY.get(table.short_name):
        faults += [
            f"{table.short_name}: {listed(names)} would be different {exact}s, and look like one.\n"
            f"Spell them alike, as with `replace: {{{exact}: {{{quoted(names[1])}: {quoted(names[0])}}}}}`."
            for names in _spellings(candidates[exact], _loose)
        ]
    return faults


def with_one_spelling(candidates: pa.Table) -> pa.Table:
    """Gives each scenario one spelling, so that every later step can group by its name."""
    if "scenario" not in candidates.column_names or not (merged := _spellings(candidates["scenario"], name_key)):
        return candidates
    written, first = zip(*((name, names[0]) for names in merged for name in names), strict=True)
    spelt = pa.array(first).take(pc.index_in(candidates["scenario"], pa.array(written)))
    column = pc.coalesce(spelt, candidates["scenario"])
    return candidates.set_column(candidates.column_names.index("scenario"), "scenario", column)


def _spellings(names: pa.ChunkedArray, key: Callable[[str], str]) -> list[list[str]]:
    """The groups of different names that have one key. Small letters sort before capitals."""
    groups: dict[str, list[str]] = {}
    for name in names.unique().drop_null().to_pylist():
        groups.setdefault(key(name), []).append(name)
    return sorted(sorted(group, reverse=True) for group in groups.values() if len(group) > 1)


def _loose(name: str) -> str:
    return re.sub(r"[\s_]|\.$", "", unicodedata.normalize("NFKC", name).casefold())


def _known(ctx: StepContext, table: Table) -> Iterator[tuple[str, str]]:
    """Each column of identifiers, with a query for the right ones that it could miss."""
    reads = ctx.step.reads
    if "inputs.universe" in reads:
        known = """SELECT issuer_id AS id FROM wanted
            UNION ALL SELECT identifier FROM inputs.identifiers SEMI JOIN wanted USING (issuer_id)"""
        # The list of issuers may well have both 012 and 12.
        yield "issuer_id", f"{known} EXCEPT SELECT issuer_id FROM given" if table.short_name == "issuers" else known
    elif "inputs.identifiers" in reads and ctx.has("inputs.identifiers"):
        yield "issuer_id", "SELECT unnest([identifier, issuer_id]) AS id FROM inputs.identifiers"
    if "parent_id" in table.column_names:
        yield "parent_id", "SELECT issuer_id AS id FROM given"
    if "inputs.positions" in reads:
        for column in ("portfolio", "position_id"):
            if column in table.column_names:
                yield column, f"SELECT DISTINCT {column} AS id FROM inputs.positions"
    if "inputs.properties" in reads:
        yield "property_id", "SELECT property_id AS id FROM inputs.properties"


def _near_misses(ctx: StepContext, column: str, known: str) -> list[str]:
    """Asks no more than it must, since the last query is slow even to plan."""
    ctx.bind("known", ids := ctx.query_on_all_cores(known))
    query = load_sql("merge/strangers").format(column=f"candidates.{column}")
    if not (len(ids) and len(strangers := ctx.query_on_all_cores(query))):
        return []
    ctx.bind("strangers", strangers)
    misses = ctx.query_on_all_cores(load_sql("merge/near_misses"))
    return [near_miss(column, *row.values()) for row in misses.to_pylist()]


def near_miss(column: str, file: str, line: int, written: str, meant: str) -> str:
    return (
        f"{file}, line {line}: the `{column}` {quoted(written)} nearly matches {quoted(meant)}, and identifiers must "
        f"match exactly.\nCorrect it, or set `replace: {{{column}: {{{quoted(written)}: {quoted(meant)}}}}}` for this "
        "source. If it is another, leave its rows out with `where`, or give it another name with `replace`."
    )


def _mixed_scenarios(ctx: StepContext, merged: list[list[str]]) -> Iterator[str]:
    """Two names in one file that differ by more than case and spacing may well be two scenarios."""
    query = """SELECT source_file, list(DISTINCT scenario ORDER BY scenario) FROM candidates
        WHERE scenario IN $names GROUP BY ALL ORDER BY ALL"""
    for names in merged:
        for file, own in ctx.connection.execute(query, {"names": names}).fetchall():
            if len(set(map(_loose, own))) > 1:
                yield (
                    f"{file}: the scenarios {listed(own)} differ only in punctuation, and would be taken for one.\n"
                    "Spell them alike if they are one, or else give them different words, with the source's `replace`."
                )
