"""The command `check`."""

from collections import defaultdict
from textwrap import indent
from typing import TYPE_CHECKING, Annotated, Any

import typer

from climrisk.cli import options
from climrisk.cli.output import say, show, show_table
from climrisk.errors import ClimriskError, counted, some_of

if TYPE_CHECKING:
    from climrisk.store.run import Queries

Rows = list[dict[str, Any]]
Everything = Annotated[bool, typer.Option("--all", help="List every file, note and issuer, not just the first few.")]
_FEW = 4
_BY_SCENARIO = """
    SELECT DISTINCT scenario, method, covered_exposure / exposure AS share
    FROM results.stress_cost WHERE portfolio IS NULL AND exposure > 0 ORDER BY ALL"""


def check(
    study: options.Study,
    store: options.StoreFolder = None,
    as_of: options.AsOf = None,
    models: options.Models = None,
    scenarios: options.Scenarios = None,
    assignments: options.Assignments = None,
    everything: Everything = False,
) -> None:
    """Read and validate the inputs, and say what each model would cover. Nothing is stored."""
    from climrisk.engine.snapshot import snapshot
    from climrisk.flows.direct import check_inputs
    from climrisk.operations.request import Request, names
    from climrisk.study.loading import parse_assignments

    settings = parse_assignments(assignments or ())
    request = Request(study, as_of=as_of, models=names(models), scenarios=names(scenarios), settings=settings)
    survey = check_inputs(request)
    for step in survey.plan.behind_coverage():
        survey.run(step)
    found, most = snapshot(survey), 10**9 if everything else _FEW
    _show_inputs(found, most)
    if unused := [name for name in survey.job.study.inputs if name not in survey.plan.inputs]:
        show(f"Not read, since no chosen model uses them: {', '.join(unused)}.\n")
    warnings = _show_warnings(found, most)
    _show_notes(found, most)
    if unchecked := survey.unchecked():
        say(f"Not fully checked until the faults below are mended: {', '.join(unchecked)}.\n")
    survey.raise_if_stopped()
    if failures := survey.failures():
        raise ClimriskError("\n".join(failures.values()))
    _show_coverage(found, most)
    show("The study can run." + (f" It has {counted(warnings, 'warning')}, listed above." if warnings else ""))


def _grouped(rows: Rows, *keys: str) -> dict[tuple[Any, ...], Rows]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    return groups


def _show_inputs(found: "Queries", most: int) -> None:
    """Files that were read alike share an entry, so that the odd one among thousands stands out."""
    outcomes = _grouped(found.rows("SELECT * FROM meta.selections ORDER BY outcome <> 'kept', outcome"), "table_name")
    for table, readings in _grouped(found.rows("SELECT * FROM meta.readings"), "table_name").items():
        show(table[0])
        alike = _grouped(readings, "how")
        for (how,), files in list(alike.items())[: 5 * most]:
            read, kept = (sum(file[count] for file in files) for count in ("rows_read", "rows_kept"))
            dropped = f", {read - kept:,} dropped" if read > kept else ""
            show(f"  {some_of((file['file'] for file in files), most)}: {read:,} rows read{dropped}")
            show(f"    {how}")
        if len(alike) > 5 * most:
            show(f"  More files were read in {len(alike) - 5 * most:,} other ways.")
        if table in outcomes:
            show("  Records: " + ", ".join(f"{row['row_count']:,} {row['outcome']}" for row in outcomes[table]))
        show()


def _show_warnings(found: "Queries", most: int) -> int:
    from climrisk.report.doubts import doubts

    warnings = doubts(found)
    if warnings:
        show("Warnings, those that touch the most exposure first")
    for one in warnings[: 10 * most]:
        about = ", ".join(filter(None, [one.model, one.reach]))
        show(indent(f"{one.subjects} ({about}): {one.text}\n", "  "))
    if len(warnings) > 10 * most:
        show(f"  And {len(warnings) - 10 * most:,} more. `--all` lists them.\n")
    return len(warnings)


def _show_notes(found: "Queries", most: int) -> None:
    notes = found.rows(
        "SELECT * FROM results.notes WHERE kind <> 'warning' ORDER BY model <> 'inputs', model, subject, note"
    )
    for (model,), own in _grouped(notes, "model").items():
        show(f"Notes on {model}")
        alike = list(_grouped(own, "note").items())
        for (note,), rows in alike[: 5 * most]:
            show(f"  {some_of((row['subject'] for row in rows), most)}: {note}")
        if len(alike) > 5 * most:
            show(f"  And {len(alike) - 5 * most:,} more. `--all` lists them.")
        show()


def _show_coverage(found: "Queries", most: int) -> None:
    left_out = found.rows("SELECT * FROM results.exclusions ORDER BY model, rule, issuer_id")
    if left_out:
        show("Left out, wholly or in part")
        for (model, rule), rows in _grouped(left_out, "model", "rule").items():
            show(f"  {model}, {rule}: {some_of((row['issuer_id'] for row in rows), 2 * most)}")
            for row in rows[: 1 if most == _FEW else most]:
                show(f"    {row['issuer_id']}: {row['detail']}")
        show()
    if coverage := found.rows("SELECT *, covered_exposure / nullif(exposure, 0) AS share FROM results.coverage"):
        cells = (
            [row["model"], row["portfolio"], "" if row["share"] is None else f"{row['share']:.1%}"] for row in coverage
        )
        show_table(["Model", "Portfolio", "Exposure covered"], cells, right=[2])
        show()
    if found.has("results.stress_cost") and (scenarios := found.rows(_BY_SCENARIO)):
        cells = ([row["scenario"], row["method"], f"{row['share']:.1%}"] for row in scenarios)
        show_table(["Scenario of stress", "Lead method", "Debt covered"], cells, right=[2])
        show()
