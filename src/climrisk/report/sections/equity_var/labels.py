"""The words and the order in which the equity section shows its cases."""

from collections.abc import Sequence

from climrisk.report.blocks import Column, Row

VIEWS = {"systematic_specific": "Systematic and specific", "transition_physical": "Transition and physical"}
RATES = {"calibrated": "Calibrated", "current": "Current scenario", "stressed": "Stressed scenario"}
CORRELATIONS = {"none": "no correlation", "moderate": "moderate correlation", "high": "high correlation"}
CASE_ORDER = "view, stress, list_position(['none', 'moderate', 'high'], correlation)"
CASE_COLUMNS = [Column("view_name", "View"), Column("rates_name", "Rates"), Column("correlation", "Correlation")]
DIFFUSION = "Without jumps"


def named(rows: Sequence[Row]) -> list[Row]:
    return [{**row, "view_name": VIEWS[row["view"]], "rates_name": RATES.get(row.get("stress", ""))} for row in rows]


def leading_rates(rows: Sequence[Row]) -> str:
    """Picks the case that the section details: the calibrated one where there is one, else the stressed scenario."""
    return "calibrated" if where(rows, stress="calibrated") else "stressed"


def where(rows: Sequence[Row], **values: object) -> list[Row]:
    return [row for row in rows if all(row[key] == value for key, value in values.items())]
