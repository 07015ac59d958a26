"""The cells of the Pillar 3 templates, for lineage and for comparing runs."""

from typing import Any

from climrisk.errors import InputError
from climrisk.store.database import literal
from climrisk.store.run import Run

CELLS, POSITIONS = "results.pillar3", "results.pillar3_positions"
_NAME = "concat_ws('/', c.template, nullif(sheet, 'total'), row_code, column_code)"
_DESCRIBED = f"""
    SELECT {_NAME} AS name, c.*, r.label AS row_label, k.label AS column_label, k.unit,
        t.condition AS of_template, r.condition AS of_row, k.condition AS of_column, k.figure, s.figure AS sheet_by
    FROM {CELLS} AS c
    JOIN results.pillar3_layouts AS t ON t.template = c.template AND t.axis = 'template'
    JOIN results.pillar3_layouts AS r ON r.template = c.template AND r.axis = 'row' AND r.code = row_code
    JOIN results.pillar3_layouts AS k ON k.template = c.template AND k.axis = 'column' AND k.code = column_code
    LEFT JOIN results.pillar3_layouts AS s ON s.template = c.template AND s.axis = 'sheet'"""


def described_cells(run: Run) -> dict[str, dict[str, Any]]:
    """Lists the cells by their names, such as CRFR1/0140/0010 or CRFR2/DE/0110/0020, with their labels and units."""
    return {row["name"]: row for row in run.rows(f"{_DESCRIBED} ORDER BY name")} if run.has(CELLS) else {}


def positions_of(run: Run, name: str) -> str:
    """Builds the query of the rows of `pillar3_positions` that a cell adds up."""
    if (cell := described_cells(run).get(name.upper().replace("/TOTAL/", "/"))) is None:
        raise InputError(
            f'The run has no cell "{name}". Name its template, row and column, as in CRFR1/0140/0010, '
            "and for one country as in CRFR2/DE/0110/0020."
        )
    conditions = [cell["of_template"], cell["of_row"] or "false", cell["of_column"] or "true"]
    conditions.append(f"({cell['figure'] or 'NULL'}) IS NOT NULL")
    if cell["sheet"] != "total":
        conditions.append(f"{cell['sheet_by']} = {literal(cell['sheet'])}")
    return f"FROM {POSITIONS} WHERE {' AND '.join(f'({one})' for one in conditions)}"
