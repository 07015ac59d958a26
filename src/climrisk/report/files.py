"""Writing files: whole or not at all, and with nothing in them that a spreadsheet would run."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from climrisk.errors import InputError


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """Gives a draft's path to write to, which takes the place of `path` if all goes well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid4().hex}.tmp")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def refusing_clearly(out: Path) -> Iterator[None]:
    """Turns a failure to write into a message for the user."""
    try:
        yield
    except OSError as error:
        in_the_way = isinstance(error, FileExistsError | NotADirectoryError)
        reason = "a file stands where a folder is needed" if in_the_way else error.strerror or error
        raise InputError(f"Cannot write {out}: {reason}. Close it if it is open, or choose another `--out`.") from error


def inert_text(text: str) -> str:
    """Puts an apostrophe before text that a spreadsheet would run as a formula from a CSV file."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")) else text
