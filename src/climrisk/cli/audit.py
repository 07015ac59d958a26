"""The commands `lineage`, `verify` and `replay`."""

import json
from dataclasses import asdict
from enum import StrEnum
from typing import Annotated

import typer

from climrisk.cli import options
from climrisk.cli.output import show, show_table
from climrisk.cli.progress import progress_printer
from climrisk.errors import ClimriskError, counted


class LineageFormat(StrEnum):
    tree = "tree"
    json = "json"
    openlineage = "openlineage"


def lineage(
    study: options.Study,
    table: Annotated[str, typer.Argument(help="A result table, such as structural_pd.", metavar="TABLE")],
    store: options.StoreFolder = None,
    issuer: Annotated[str | None, typer.Option(help="Trace only this issuer's rows.", metavar="ID")] = None,
    cell: Annotated[
        str | None, typer.Option(help="Of pillar3: only this cell, such as CRFR1/0140/0010.", metavar="NAME")
    ] = None,
    run: options.RunId = "latest",
    lineage_format: Annotated[LineageFormat, typer.Option("--format")] = LineageFormat.tree,
) -> None:
    """Trace a result back through steps and settings to files, hashes and lines."""
    from climrisk.audit.lineage import trace
    from climrisk.audit.lineage_tree import lineage_tree
    from climrisk.audit.openlineage import openlineage_events

    opened = options.open_store(study, store)
    traced = trace(opened.open(run), table, issuer, cell)
    if lineage_format is LineageFormat.tree:
        show(lineage_tree(traced))
    elif lineage_format is LineageFormat.json:
        print(json.dumps(asdict(traced)))
    else:
        print(json.dumps(openlineage_events(traced, opened)))


def verify(
    study: options.Study,
    store: options.StoreFolder = None,
    head: Annotated[
        str | None, typer.Option(help="A head hash that you recorded earlier. The chain must hold it.", metavar="HASH")
    ] = None,
) -> None:
    """Check every stored run and archived file against its hash, and the chain of runs and approvals."""
    from climrisk.audit.verify import verify_store
    from climrisk.store.store import Store
    from climrisk.study.location import store_folder

    verdict = verify_store(Store(store_folder(study, store)), head)
    chain = verdict.chain
    for fault in verdict.faults:
        show(fault)
    if verdict.faults:
        raise ClimriskError(f"The store failed {counted(len(verdict.faults), 'check')}.")
    checked = f"{counted(len(chain.runs), 'run')} and {counted(verdict.archived_files, 'archived file')}"
    show(f"{checked} match their hashes. The chain is whole.")
    for (name, as_of), one in sorted(chain.in_force.items()):
        show(f"Official for {name} as of {as_of}: run {one.run_id}, approved by {one.approved_by}.")
    for withdrawal in chain.withdrawn.values():
        show(withdrawal.sentence)
    for pruning in chain.prunings:
        runs = f"{counted(len(pruning.run_ids), 'run')} ({', '.join(pruning.run_ids) or 'none'})"
        inputs = counted(len(pruning.archived_sha256), "archived input")
        show(f"Pruned on {pruning.finished_at[:10]} by {pruning.recorded_by}: the files of {runs} and {inputs}.")
    show(f"Head: {verdict.head_sha256}")


def replay(
    study: options.Study,
    run: options.RunArgument,
    store: options.StoreFolder = None,
    threads: options.Threads = None,
) -> None:
    """Compute a run again from its archived inputs, and compare the results table by table."""
    from climrisk.audit.replay import replay_run
    from climrisk.engine.threads import ThreadMap, available_cores

    opened = options.open_store(study, store)
    replayed = replay_run(opened, opened.open(run), ThreadMap(threads or available_cores()), progress_printer())
    rows = ([one.table, f"{one.rows:,}", "differs" if one.differences else "identical"] for one in replayed.tables)
    show_table(["Table", "Rows", "Replay"], rows, right={1})
    for table in replayed.tables:
        for difference in table.differences:
            show(f"{table.table}: {difference}")
    versions = ", ".join(f"{change.subject} {change.before} to {change.after}" for change in replayed.versions)
    show(
        f"\nVersions differ: {versions}." if versions else "\nThe code and its dependencies are the run's own versions."
    )
    if not replayed.identical:
        raise ClimriskError(f"Run {replayed.run_id} did not replay to the same results.")
    show(f"Run {replayed.run_id} replays bit for bit.")
