"""The largest files that the readers take. docs/inputs.md states them."""

MAX_FILE_BYTES = 2 * 2**30 - 1
MAX_ROWS = 50_000_000
MAX_COLUMNS = 100_000
MAX_CELLS = 300_000_000
"""In the columns that are read."""
MAX_POSITIONS = 25_000_000
"""In all files together."""
MAX_COLUMN_BYTES = 2 * 2**30 - 1
"""Of an input, in memory. Arrow cannot sort a longer column of text."""
MAX_CELL_CHARACTERS = 131_072
MAX_LINE_BYTES = 4 * 2**20
MAX_WORKBOOK_BYTES = 2**30
"""Once unpacked."""
MAX_WORKBOOK_EXPANSION = 200
"""Unpacked over packed size. Ordinary workbooks lie between 3 and 30."""
MAX_SHEET_CELLS = 30_000_000
MAX_FAULTY_ROWS = 100_000
"""Beyond this the fault is the file's, and is reported once."""
HEAD_ROWS = 200
"""The filled rows among which the header is sought."""
