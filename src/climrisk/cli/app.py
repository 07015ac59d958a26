"""The commands, in the order of `--help`."""

from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from climrisk.cli import audit, check, decisions, diff, query, report, run, serve, start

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


class _OnTheStoreAlone(TyperCommand):
    """A command that needs the study only to find its store. With --store, STUDY may be left out."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = self.make_parser(ctx).parse_args(args=list(args))[0]
        missing = [
            one
            for one in self.params
            if one.param_type_name == "argument" and not isinstance(given.get(one.name or ""), str)
        ]
        return super().parse_args(ctx, [".", *args] if missing and isinstance(given.get("store"), str) else args)


_PANELS = {
    "Start": (start.demo, start.init, check.check),
    "Run": (run.run, serve.serve),
    "Read": (query.runs, query.sql, report.report, report.export),
    "Audit": (audit.lineage, audit.verify, audit.replay, diff.diff),
    "Keep": (decisions.approve, decisions.withdraw, decisions.prune),
}
for _panel, _commands in _PANELS.items():
    for _command in _commands:
        app.command(rich_help_panel=_panel, cls=None if _panel in ("Start", "Run") else _OnTheStoreAlone)(_command)
