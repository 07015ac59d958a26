"""The warning about retracted damages, and its place under each table and chart that uses them."""

from collections.abc import Sequence
from dataclasses import replace

from climrisk.classifications.retracted_damages import damage_caveat, strongest_caveat
from climrisk.report.blocks import BarChart, Block, Chart, Details, Row, Table
from climrisk.store.run import Run

ECONOMIC_ONLY = "Economic only"

_SERIES_USED = """
    SELECT DISTINCT model, variable FROM inputs.scenarios JOIN meta.citations
    ON step = 'cerm.intensities' AND table_name = 'inputs.scenarios' AND row_id BETWEEN first_row_id AND last_row_id"""


def with_stored_caveats(run: Run, losses: Sequence[Row]) -> Sequence[Row]:
    """The rows of `cerm_loss`. The first release stored no caveat, so it comes from the series that the run cited."""
    if "caveat" in losses[0]:
        return losses
    series = run.rows(_SERIES_USED) if run.has("inputs.scenarios") else []
    caveat = strongest_caveat(damage_caveat(row["model"], row["variable"]) for row in series)
    return [{**row, "caveat": None if row["scenario"] == ECONOMIC_ONLY else caveat} for row in losses]


def caveat_of(losses: Sequence[Row]) -> str:
    """What to say under a figure of these rows. It names the scenarios unless all are concerned."""
    flagged = {row["scenario"]: row["caveat"] for row in losses if row["caveat"]}
    caveat = strongest_caveat(flagged.values()) or ""
    is_general = set(flagged) >= {row["scenario"] for row in losses} - {ECONOMIC_ONLY}
    return caveat if is_general or not caveat else f"{', '.join(flagged)}: {caveat}"


def with_caveat(blocks: Sequence[Block], caveat: str) -> list[Block]:
    """A chart may be seen alone, as in Prefect, so each carries the caveat in its own note."""

    def marked(block: Block) -> Block:
        if isinstance(block, Details):
            return replace(block, blocks=with_caveat(block.blocks, caveat))
        if isinstance(block, Table | Chart | BarChart):
            return replace(block, note=f"{block.note} {caveat}".strip())
        return block

    return list(map(marked, blocks))
