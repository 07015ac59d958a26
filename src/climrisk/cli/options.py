"""Arguments and options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from climrisk.cli.output import say
from climrisk.errors import some_of

if TYPE_CHECKING:
    from climrisk.store.store import Store

Study = Annotated[
    Path,
    typer.Argument(
        help="A study file, or a folder that holds study.yaml. To use only a --store, leave it out.", metavar="STUDY"
    ),
]
StoreFolder = Annotated[
    Path | None, typer.Option("--store", help="The store. Default: store/ beside the study.", metavar="DIR")
]
_RUN = "A run id, a unique prefix of one, latest, official, or official:DATE."
RunId = Annotated[str, typer.Option("--run", help=_RUN, metavar="RUN")]
RunArgument = Annotated[str, typer.Argument(help=_RUN, metavar="RUN")]
AsOf = Annotated[str | None, typer.Option("--as-of", help="The reporting date, as YYYY-MM-DD.", metavar="DATE")]
Models = Annotated[str | None, typer.Option("--models", help="Only these models.", metavar="A,B")]
Scenarios = Annotated[str | None, typer.Option("--scenarios", help="Only these scenarios.", metavar="A,B")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", help="Override a setting, as in models.irc.paths=100000. Repeatable.", metavar="PATH=VALUE"),
]
Direct = Annotated[bool, typer.Option("--direct", help="Run the same steps without Prefect, for quick what-ifs.")]
Threads = Annotated[int | None, typer.Option("--threads", help="Threads for simulations. Default: all cores.", min=1)]


def open_store(study: Path, store: Path | None) -> "Store":
    from climrisk.store.store import Store
    from climrisk.study.location import store_folder

    opened = Store(store_folder(study, store))
    if damaged := opened.chain().damaged:  # `latest` may then be an earlier run than the user expects.
        say(f"Warning: {some_of(damaged)} in {opened.runs_folder} cannot be read. `climrisk verify` says why.")
    return opened
