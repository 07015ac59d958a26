"""Workbooks: xlsx, and the older xls."""

import json
import subprocess
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.compute as pc

from climrisk.child_process import module_command
from climrisk.errors import did_you_mean
from climrisk.readers import limits
from climrisk.readers.cells import Body, Cells, Row, even_body, texts
from climrisk.readers.messages import FileFaultError, listed, quoted, setting

_MIB = 2**20
_OTHER_KINDS = {"xl/workbook.bin": "xlsb", "content.xml": "ods"}
_SECONDS = 900


class WorkbookSheet:
    """One sheet, whose lines are its row numbers."""

    def __init__(self, name: str, columns: list[Cells]) -> None:
        self.name: str | None = name
        self.separator: str | None = None
        self.how = f"sheet {quoted(name)}"
        self._columns = columns
        filled = np.logical_or.reduce([column.is_filled for column in columns])
        self._top = np.flatnonzero(filled)[: limits.HEAD_ROWS]
        rows = zip(*(column.text.take(self._top).to_pylist() for column in columns), strict=True)
        self.head = [Row(int(at) + 1, int(at) + 1, list(cells)) for at, cells in zip(self._top, rows, strict=True)]

    def written_cells(self) -> list[str]:
        top = self._top
        return [cell for each in self._columns for cell in each.text.take(top[~each.is_stored[top]]).to_pylist()]

    def body(self, after_line: int, width: int, positions: Sequence[int]) -> Body:
        rows = np.arange(after_line, len(self._columns[0]))
        return even_body({at: self._columns[at].take(rows) for at in positions}, rows + 1, width)


def workbook_sheets(path: Path, sheet: str | None, *, zipped: bool) -> list[WorkbookSheet]:
    """Reads the named sheet, or else every visible sheet that has cells."""
    content_bytes = _unpacked_bytes(path) if zipped else 4 * path.stat().st_size
    content = _read_in_process(path, sheet, memory_bytes=512 * _MIB + 12 * content_bytes)
    if sheet is not None and not content["sheets"]:
        raise FileFaultError(
            f"there is no sheet {quoted(sheet)}.{did_you_mean(sheet, content['names'])}",
            f"The sheets are {listed(content['names'])}. {setting('sheet')}",
        )
    return [
        WorkbookSheet(name, [_cells(joined, typed) for joined, typed in columns])
        for name, columns in content["sheets"].items()
        if columns
    ]


def _cells(joined: str, typed: str) -> Cells:
    return Cells(pc.split_pattern(texts([joined]), "\0").flatten(), np.frombuffer(typed.encode(), np.uint8) == ord("1"))


def _unpacked_bytes(path: Path) -> int:
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        raise _damaged() from None
    parts = {member.filename for member in members}
    for kind in (kind for part, kind in _OTHER_KINDS.items() if part in parts):
        raise FileFaultError(f"this is an {kind} workbook, whose error cells would read as blanks.", "Save it as xlsx.")
    if "xl/workbook.xml" not in parts:
        raise FileFaultError("this is a zip archive, not a workbook.", "Unpack it, and name the file that it holds.")
    unpacked = sum(member.file_size for member in members)
    if unpacked > min(limits.MAX_WORKBOOK_BYTES, max(32 * _MIB, limits.MAX_WORKBOOK_EXPANSION * path.stat().st_size)):
        raise FileFaultError(
            f"the workbook unpacks to {unpacked // _MIB:,} MiB. The limit is {limits.MAX_WORKBOOK_BYTES // _MIB:,} "
            f"MiB, or {limits.MAX_WORKBOOK_EXPANSION} times the file's size.",
            "Save the sheet that you need as CSV.",
        )
    return unpacked


def _read_in_process(path: Path, sheet: str | None, memory_bytes: int) -> Any:
    job = {"path": str(path), "sheet": sheet, "memory_bytes": memory_bytes, "max_cells": limits.MAX_SHEET_CELLS}
    command = module_command("climrisk.readers.formats.workbook_process")
    try:
        done = subprocess.run(command, input=json.dumps(job).encode(), capture_output=True, timeout=_SECONDS)
    except subprocess.TimeoutExpired:
        raise _damaged() from None
    if any(sign in done.stderr for sign in (b"MemoryError", b"memory allocation", b"limit exceeded")):
        raise FileFaultError(
            f"a sheet is too large: it spans over {limits.MAX_SHEET_CELLS:,} cells, or far more than the file holds.",
            "Delete stray cells far from the table, or save the sheet as CSV.",
        )
    if b"ModuleNotFoundError" in done.stderr:
        raise RuntimeError(f"The workbook reader did not start: {done.stderr.decode(errors='replace')}")
    if done.returncode:
        raise _damaged()
    return json.loads(done.stdout)


def _damaged() -> FileFaultError:
    return FileFaultError(
        "the workbook is damaged, or has a password.", "Open it, and save it again as xlsx or CSV with no password."
    )
