"""What the readers take and give."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from climrisk.study.sources import Source

if TYPE_CHECKING:
    import pyarrow as pa


@dataclass(frozen=True)
class InputFile:
    """One file of a source."""

    name: str
    """As the study names it: for messages and `$file`."""
    path: Path
    """Where the bytes are."""
    source: Source


@dataclass(frozen=True)
class FileReading:
    """How one file was read."""

    file: str
    how: str
    """Encoding, separator, sheet, header row, layout, decimal mark and date order, in a line."""
    rows_read: int
    """The rows of the table in the file, without titles and footers. A wide row gives several records."""
    rows_kept: int
    notes: tuple[str, ...]
    """Each repair and assumption."""
    named_by_file: bool = False
    """Whether its layout has no issuer, which the file's name then gives."""
    warnings: tuple[str, ...] = ()
    """What may make a figure wrong, unless the user looks into it."""
    clues: "pa.Table | None" = None
    """What its unread columns hold, as far as that may change a figure."""
    columns: frozenset[str] = frozenset()
    """Our columns that it has."""


@dataclass(frozen=True)
class Reading:
    """An input table's declared columns, then `source_file`, `source_line` and `problem`."""

    rows: "pa.Table"
    files: tuple[FileReading, ...]
