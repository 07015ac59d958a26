"""The workbook's sheets of the Pillar 3 templates, laid out as the EBA's."""

from collections.abc import Iterator
from typing import Any

from climrisk.report.blocks import Row, split
from climrisk.report.sector_disclosure import Form, FormColumn
from climrisk.store.run import Run

_STYLES = {"money": "large", "tCO2e": "large", "fraction": "percent", "years": "medium"}
_NOTES = (
    "An empty cell is not known, and is not zero. A grey cell is not part of the template.",
    "The layout is from the EBA's data model, without its instructions. No compliance is claimed.",
)


def pillar3_sheets(run: Run) -> list[Form]:
    """Builds a sheet for each template, or none where the run has no `pillar3`."""
    if not run.has("results.pillar3"):
        return []
    layouts = split(run.rows("FROM results.pillar3_layouts ORDER BY template, line"), "template")
    return [_sheet(run, template, split(entries, "axis")) for template, entries in layouts.items()]


def _sheet(run: Run, template: str, layout: dict[str, list[Row]]) -> Form:
    cells = run.rows("FROM results.pillar3 WHERE template = ? ORDER BY sheet <> 'total', sheet", [template])
    rows = {row["code"]: row for row in layout["row"]}
    blocks: dict[str, list[Row]] = {}
    for sheet, own in split(cells, "sheet").items():
        values = split(own, "row_code")
        heading = f"{layout['sheet'][0]['label']}: {sheet}" if "sheet" in layout else ""
        blocks[heading] = [_record(row, rows, values[code]) for code, row in rows.items()]
    [about], info = layout["template"], run.info
    subtitle = f"{about['code']}. {info.name}, as of {info.as_of}, in whole {info.currency}. Run {info.run_id}."
    columns = [FormColumn("name", "", "text"), FormColumn("code", "Row", "text"), *_columns(layout)]
    return Form(template, f"EU {template}. {about['label']}", subtitle, columns, blocks, _NOTES)


def _columns(layout: dict[str, list[Row]]) -> Iterator[FormColumn]:
    headings = {one["code"]: one["label"] for one in layout.get("heading", [])}
    parents = {one["code"]: one["parent"] for one in layout["column"]}
    for column in layout["column"]:
        above = column["parent"]
        while above in parents:
            above = parents[above]
        label = column["label"] + (f" ({column['unit']})" if column["unit"] in ("tCO2e", "years") else "")
        yield FormColumn(column["code"], label, _STYLES[column["unit"]], column["code"], headings.get(above, ""))


def _record(row: Row, rows: dict[str, Row], cells: list[Row]) -> dict[str, Any]:
    depth, above = 0, row["parent"]
    while above:
        depth, above = depth + 1, rows[above]["parent"]
    is_strong = depth < 2 and any(other["parent"] == row["code"] for other in rows.values())
    labels = {"name": row["label"], "code": row["code"], "indent": depth, "is_strong": is_strong}
    return labels | {cell["column_code"]: cell["value"] for cell in cells}
