"""The Pillar 3 templates: their totals, and what could not be placed or assessed."""

from climrisk.errors import counted
from climrisk.report.blocks import Block, Callout, Column, Paragraph, Section, Table
from climrisk.report.formats import MONEY, number
from climrisk.store.run import Run

_SUMMARY = (
    "The EBA's climate templates, filled from this run. `climrisk export` lays them out as sheets. The layouts are from"
    " the EBA's data model, and we have not seen its instructions, so no compliance is claimed."
)
# The cells that sum a template up, as (template, rows, column, what they hold).
_TOTALS = (
    ("CRFR1", ["0650"], "0010", "Non-financial companies"),
    ("CRFR1", ["0010"], "0010", "Of which in sectors that highly contribute to climate change"),
    ("CRFR2", [f"{row:04}" for row in range(10, 101, 10)], "0020", "Companies subject to physical risk"),
    ("CRFR2", ["0110", "0120"], "0020", "Loans with property subject to physical risk"),
    ("CRFR3", ["0010", "0060"], "0010", "Loans with property"),
    ("CRFR3", ["0020", "0070"], "0010", "Of which with an estimated energy use"),
    ("CRFR3", ["0010", "0060"], "0160", "Of which without a label"),
)
# A sum of zeros and blanks is not known to be zero.
_TOTAL = """
    SELECT CASE WHEN fsum(value) <> 0 OR count(value) = count(*) THEN fsum(value) END AS value FROM results.pillar3
    WHERE template = ? AND sheet = 'total' AND list_contains(?, row_code) AND column_code = ?"""
_GAPS = """
    SELECT template, balance, replace(remedy, '`', '') AS remedy,
        upper(subject[1]) || subject[2:] || coalesce(': ' || replace(nace_2_1, ' ', ' or '), '') AS what
    FROM results.pillar3_gaps WHERE gap = ? ORDER BY template, balance DESC, subject"""
_SUMS = """
    SELECT count(*) AS sums, count(*) FILTER (is_sum AND miss <> 0) AS missed FROM results.pillar3_sums"""


def section(run: Run) -> Section:
    totals = []
    for template, rows, column, label in _TOTALS:
        [cell] = run.rows(_TOTAL, [template, rows, column])
        totals.append({"template": template, "label": label, **cell})
    columns = [
        Column("template", "Template"),
        Column("label", "Total"),
        Column("value", "Gross carrying amount", MONEY),
    ]
    [tonnes] = run.rows(_TOTAL, ["CRFR1", ["0650"], "0080"])
    note = "A company's loan with a property counts as both."
    if tonnes["value"] is not None:
        note += f" The companies' financed emissions are {number(tonnes['value'], 'tCO2e')}, in scopes 1, 2 and 3."
    [sums] = run.rows(_SUMS)
    rules = f"All {sums['sums']:,} sums and parts that the layouts imply hold."
    if sums["missed"]:
        rules = (
            f"In {counted(sums['missed'], 'cell')} the parts do not add up to the whole, by just the amounts that could"
            " not be placed. `pillar3_sums` has each."
        )
    blocks: list[Block] = [
        Table("Totals", columns, totals, note=note, source="results.pillar3"),
        Callout(rules, "warning") if sums["missed"] else Paragraph(rules),
        _gaps(run, "not placed", "What could not be placed", "Where it is"),
        _gaps(run, "not known", "What is not known or assessed", "Cells"),
        _gaps(run, "no input", "Cells that stay blank", "Cells"),
    ]
    return Section("Pillar 3", _SUMMARY, blocks)


def _gaps(run: Run, gap: str, title: str, label: str) -> Table:
    amount = [] if gap == "no input" else [Column("balance", "Amount", MONEY)]
    columns = [Column("template", "Template"), Column("what", label), *amount, Column("remedy", "What would mend it")]
    return Table(title, columns, run.rows(_GAPS, [gap]), source="results.pillar3_gaps")
