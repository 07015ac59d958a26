"""Prints the cells of a workbook as JSON. Runs in a process of its own with a cap on its memory.

The workbook library lays a sheet out as a full rectangle, and ends its process where memory fails. So a small file
with one cell in a far corner, or a damaged one, could otherwise end the whole run.
"""

import contextlib
import io
import json
import posixpath
import re
import sys
import zipfile
from datetime import date
from decimal import Decimal
from typing import IO, Any
from xml.etree import ElementTree

import xlrd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_PERCENT = "%"
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}


def main() -> None:
    job = json.load(sys.stdin)
    _cap_memory(job["memory_bytes"])
    with open(job["path"], "rb") as file:
        workbook = CalamineWorkbook.from_filelike(file)
        sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets]
        if job["sheet"] is None:
            chosen = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        else:
            chosen = [name for name in names if name.strip().casefold() == job["sheet"].strip().casefold()]
        content = {name: _columns(workbook, name, file, job["max_cells"]) for name in chosen}
    json.dump({"names": names, "sheets": content}, sys.stdout)


def _cap_memory(most_bytes: int) -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with contextlib.suppress(ValueError, OSError):  # a lower cap is in force, or the system has none
            resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))


def _columns(workbook: CalamineWorkbook, name: str, file: IO[bytes], max_cells: int) -> list[tuple[str, str]]:
    """For each column, its cells joined by zero bytes, and a digit a cell: 1 where it is a typed number or date."""
    sheet = workbook.get_sheet_by_name(name)
    if sheet.end is None:
        return []
    if (sheet.end[0] + 1) * (sheet.end[1] + 1) > max_cells:
        raise MemoryError
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    shown = _telling_xlsx_cells(file, name) if zipfile.is_zipfile(file) else _telling_xls_cells(file, name)
    return [
        (
            "\0".join(_text(row[column], shown.get((line, column))) for line, row in enumerate(rows)),
            "".join("0" if isinstance(row[column], str | bool) else "1" for row in rows),
        )
        for column in range(len(rows[0]))
    ]


def _text(value: Any, form: str | None) -> str:
    if isinstance(value, str):
        return form if form and form[0] == "#" else value.replace("\0", " ").strip()
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        if form == _PERCENT:
            return f"{Decimal(repr(value)).scaleb(2):f}%"
        whole = abs(value) < 1e15 and value == int(value)
        return str(int(value)).zfill(len(form or "")) if whole else repr(value)
    return value.isoformat() if isinstance(value, date) else str(value)


def _telling_xls_cells(file: IO[bytes], sheet: str) -> dict[tuple[int, int], str]:
    """The cells that show another text than their value: percentages, codes such as 0005, errors."""
    file.seek(0)
    book = xlrd.open_workbook(file_contents=file.read(), formatting_info=True, on_demand=True, logfile=sys.stderr)
    styles = [_telling_format(book.format_map[style.format_key].format_str or "") for style in book.xf_list]
    return {
        (line, column): form
        for line, row in enumerate(book.sheet_by_name(sheet).get_rows())
        for column, cell in enumerate(row)
        if (
            form := xlrd.error_text_from_code[cell.value] if cell.ctype == xlrd.XL_CELL_ERROR else styles[cell.xf_index]
        )
    }


def _telling_xlsx_cells(file: IO[bytes], sheet: str) -> dict[tuple[int, int], str]:
    archive = zipfile.ZipFile(file)
    parts = archive.namelist()
    styles = _telling_styles(ElementTree.fromstring(archive.read("xl/styles.xml"))) if "xl/styles.xml" in parts else {}
    content = archive.read(_sheet_part(archive, sheet))
    if not styles and b't="e"' not in content:
        return {}
    found = {}
    with io.BytesIO(content) as part:
        for _, element in ElementTree.iterparse(part):
            if element.tag.endswith("}row"):
                for cell in element:
                    if cell.get("t") == "e" and cell.get("r"):
                        found[_place(cell.attrib["r"])] = cell.findtext("{*}v") or "#N/A"
                    elif cell.get("s") in styles and cell.get("r"):
                        found[_place(cell.attrib["r"])] = styles[cell.attrib["s"]]
                element.clear()
    return found


def _telling_styles(root: ElementTree.Element) -> dict[str, str]:
    own = {form.get("numFmtId"): form.get("formatCode", "") for form in root.iterfind("{*}numFmts/{*}numFmt")}
    numbers = (style.get("numFmtId", "") for style in root.iterfind("{*}cellXfs/{*}xf"))
    forms = (_telling_format(own.get(number) or _BUILT_IN_FORMATS.get(number, "")) for number in numbers)
    return {str(index): form for index, form in enumerate(forms) if form}


def _telling_format(code: str) -> str:
    if "%" in re.sub(r'"[^"]*"|[\\_*].', "", code):
        return _PERCENT
    return code if re.fullmatch("0{2,30}", code) else ""


def _sheet_part(archive: zipfile.ZipFile, name: str) -> str:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
    sheet = next(sheet for sheet in sheets if sheet.get("name") == name)
    link = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _place(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    column = 0
    for letter in letters:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]) - 1, column - 1


if __name__ == "__main__":
    main()
