"""Results go to standard output, and progress and messages to standard error. Users' text is never markup."""

import io
import re
import sys
from collections.abc import Collection, Iterable, Sequence

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Keeps a file's text from steering the terminal."""
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text)


def tolerate_any_text() -> None:
    """Makes the terminal print a character that its code page lacks as an escape, so that no command ends on one."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def write_utf8() -> None:
    """Writes UTF-8 to standard output, for programs, which must lose no character."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")


def say(message: str) -> None:
    # One write, since checks report from another thread.
    print(printable(message) + "\n", end="", file=sys.stderr, flush=True)


def show(text: str = "") -> None:
    print(printable(text))


def show_table(headers: Sequence[str], rows: Iterable[Sequence[str]], right: Collection[int] = ()) -> None:
    """Prints aligned columns, and never cuts a value. `right` holds the places of those that are right-aligned."""
    from rich.cells import cell_len

    lines = [[" ".join(cell.splitlines()) for cell in row] for row in (headers, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = [gaps[index] + cell if index in right else cell + gaps[index] for index, cell in enumerate(line)]
        show("  ".join(cells).rstrip())
