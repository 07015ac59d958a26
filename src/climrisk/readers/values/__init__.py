"""From text cells to values: numbers, dates, grades and identifiers."""
