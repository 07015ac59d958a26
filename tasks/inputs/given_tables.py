"""The user's own tables: in `raw` as read, and in `inputs` as of the date."""

from dataclasses import replace

from climrisk.study.input_tables import INPUT_TABLES, NOTCH_COLUMNS
from climrisk.study.tables import Column, Table

_SOURCE = (
    Column("source_file", "text", "The file, as the study names it"),
    Column("source_line", "integer", "The line, or the sheet's row, from 1"),
)
_PROBLEM = Column("problem", "text", "What could not be read in the row, and the fix")
_TRACE = (
    Column("row_id", "integer", "The row's rank by key, from 1; citations refer to it"),
    *_SOURCE,
    Column(
        "other_sources", "text", "Further files and lines merged into the row, with the columns that each gave, as JSON"
    ),
)
_YEAR = Column("year", "integer", "The year of `period_end`")
# A scenario series is judged only when a model asks for it, so its rows keep their problems.
_EXTRA = {
    "financials": (_YEAR, Column("converted_from", "text", "The currency in the file, if it was not the issuer's")),
    "emissions": (_YEAR,),
    "scenarios": (_PROBLEM,),
    "positions": (Column("security_id", "text", "The `issuer_id` as the file gives it, before `identifiers`"),),
    "prices": (Column("security_id", "text", "The file's `issuer_id`, where `identifiers` changed it", key=True),),
}
_READ = {name: (*table.columns, *NOTCH_COLUMNS.get(name, {}).values()) for name, table in INPUT_TABLES.items()}

RAW = {
    name: Table(
        f"raw.{name}",
        f"Every row of `{name}` as read, of all dates and issuers",
        (*(replace(column, key=False) for column in columns), *_SOURCE, _PROBLEM),
    )
    for name, columns in _READ.items()
}
UNREAD = {
    name: Table(
        f"raw.{name}_unread",
        f"What the unread columns of `{name}` hold, where that may change a figure",
        (
            Column("header", "text", "The column's header"),
            Column("holds", "text", "What its values look like, such as currency, stage or name"),
            Column("portfolio", "text", "Whose rows have this value, for a reporting date"),
            Column("issuer_id", "text", "Whose rows have this value, otherwise"),
            Column("written", "text", "The value"),
            Column("meaning", "text", "The currencies, unit, day or months that it stands for"),
            Column("first_day", "date", "The earliest date of those rows"),
            Column("last_day", "date", "The latest"),
            Column("row_count", "integer", "How many they are"),
            *_SOURCE,
        ),
    )
    for name in INPUT_TABLES
}
SELECTED = {
    name: replace(table, columns=(*_READ[name], *_EXTRA.get(name, ()), *_TRACE)) for name, table in INPUT_TABLES.items()
}
