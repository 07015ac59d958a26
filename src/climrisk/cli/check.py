"""The command `check`."""

from climrisk.cli import options
from climrisk.cli.output import say, show, show_table
from climrisk.errors import ClimriskError


def check(
    study: options.Study,
    store: options.StoreFolder = None,
    as_of: options.AsOf = None,
    models: options.Models = None,
    scenarios: options.Scenarios = None,
    assignments: options.Assignments = None,
) -> None:
    """Read and validate the inputs, and say what each model would cover. Nothing is stored."""
    from climrisk.flows.direct import check_inputs
    from climrisk.study.loading import parse_assignments
    from climrisk.tasks.attempt import Request, names
    from climrisk.tasks.snapshot import snapshot

    settings = parse_assignments(assignments or ())
    request = Request(study, as_of=as_of, models=names(models), scenarios=names(scenarios), settings=settings)
    runner = check_inputs(request, say)
    found = snapshot(runner)
    for row in found.rows("SELECT * FROM meta.readings"):
        show(f"{row['file']}: {row['how']}; {row['rows_kept']:,} of {row['rows_read']:,} rows")
    rows = found.rows("SELECT * FROM results.coverage")
    show_table(
        ["Model", "Portfolio", "Covered"],
        ([r["model"], r["portfolio"], f"{r['covered_exposure'] / r['exposure']:.1%}"] for r in rows),
    )
    runner.raise_if_stopped()
    if failures := runner.failures():
        raise ClimriskError("\n".join(failures.values()))
