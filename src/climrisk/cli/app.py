"""The commands, in the order of `--help`."""

from typing import Annotated

import typer

from climrisk.cli import audit, check, diff, query, report, run, serve, start

app = typer.Typer(
    help="Climate-adjusted market and credit risk from your own files, traceable to their lines.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"climrisk {version('climrisk')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass


_PANELS = {
    "Start": (start.demo, start.init, check.check),
    "Run": (run.run, serve.serve),
    "Read": (query.runs, query.sql, report.report, report.export),
    "Audit": (audit.lineage, audit.verify, audit.replay, diff.diff),
}
for _panel, _commands in _PANELS.items():
    for _command in _commands:
        app.command(rich_help_panel=_panel)(_command)
