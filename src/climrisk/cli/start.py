"""The commands `demo` and `init`."""

from pathlib import Path
from typing import Annotated

import typer

from climrisk.cli import options
from climrisk.cli.output import say, show
from climrisk.cli.run import run_and_show


def demo(
    folder: Annotated[Path, typer.Argument(help="Where to write the study.", metavar="DIR")] = Path("climrisk-demo"),
    direct: options.Direct = False,
) -> None:
    """Write a complete study of made-up issuers, run it, and print what each scenario costs."""
    say(f"Writing a study of made-up issuers to {folder}")
    from climrisk.demo import write_demo
    from climrisk.operations.request import Request

    run_and_show(Request(write_demo(folder), reason="All data are made up"), direct=direct)


def init(
    folder: Annotated[Path, typer.Argument(help="Where to write the study.", metavar="DIR")],
    bank: Annotated[bool, typer.Option("--bank", help="Only what a lender needs, with `stress` on.")] = False,
) -> None:
    """Write a commented study file, and a template for each input."""
    from climrisk.study.template import write_template

    study = write_template(folder, bank=bank)
    show(f"Wrote {study}, and a template for each of its inputs in {study.parent / 'inputs'}.")
    show(f"Fill in the templates or point the study at your own files. Then: climrisk check {folder}")
