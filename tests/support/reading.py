"""Short ways to put a file before the readers."""

import io

import xlsxwriter

from climrisk.readers import InputFile, read_input
from climrisk.study.sources import Source


def read_content(folder, table, content, name="input.csv", **source):
    path = folder / "bytes"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_input(table, [InputFile(name, path, Source(path=name, **source))])


def column(reading, name):
    return reading.rows[name].to_pylist()


def records(reading, *names):
    """The rows as tuples, with dates in ISO form. No row may have a problem."""
    assert problems(reading) == {}
    rows = zip(*(column(reading, name) for name in names), strict=True)
    return [tuple(cell.isoformat() if hasattr(cell, "isoformat") else cell for cell in row) for row in rows]


def problems(reading):
    rows = reading.rows.filter(reading.rows["problem"].is_valid())
    return dict(zip(rows["source_line"].to_pylist(), rows["problem"].to_pylist(), strict=True))


def notes(reading):
    return " ".join(note for file in reading.files for note in file.notes)


def workbook(**sheets):
    """An xlsx file. A cell is a value, or a pair of a value and its number format."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(rows):
                for position, cell in enumerate(row):
                    if isinstance(cell, tuple):
                        sheet.write(line, position, cell[0], book.add_format({"num_format": cell[1]}))
                    elif cell is not None:
                        sheet.write(line, position, cell)
    return buffer.getvalue()
