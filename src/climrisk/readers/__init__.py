"""Tolerant readers: users' files in, the strict form of an input table out."""

from collections.abc import Sequence

from climrisk.readers.records import FileReading, InputFile, Reading

__all__ = ["FileReading", "InputFile", "Reading", "read_input"]


def read_input(table: str, files: Sequence[InputFile]) -> Reading:
    """Reads the rows of `files` in the strict form of the input `table`.

    A fault of a row leaves its cell null and is described in the column `problem`. Faults of whole files are raised
    together, as one InputError, but for a file that is one issuer's among others: that gives a row with a `problem`
    and no line.
    """
    from climrisk.readers.reading import read_files  # pyarrow is slow to import

    return read_files(table, files)
