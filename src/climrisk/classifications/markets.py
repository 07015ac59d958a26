"""In which currency a share is quoted, as far as its ticker or its country shows."""

from climrisk.classifications.currencies import MINOR_UNITS
from climrisk.classifications.data_files import read_rows


def market_signs() -> list[dict[str, str | bool]]:
    """Lists a row for each `sign` of a market: a ticker's ending, such as `.ST` or ` SS`, or a country's code."""
    return [
        {
            "sign": mark + code,
            "quoted_in": row["quoted_in"],
            "currency": MINOR_UNITS.get(row["quoted_in"], (row["quoted_in"],))[0],
            "is_minor": row["quoted_in"] in MINOR_UNITS,
        }
        for row in read_rows("markets.csv")
        for column, mark in (("dotted", "."), ("spaced", " "), ("countries", ""))
        for code in row[column].split()
    ]
