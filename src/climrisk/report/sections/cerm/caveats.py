"""The warning about retracted damages, and its place under each table and chart that uses them."""

from collections.abc import Sequence
from dataclasses import replace

from climrisk.classifications.retracted_damages import strongest_caveat
from climrisk.report.blocks import BarChart, Block, Chart, Details, Row, Table

ECONOMIC_ONLY = "Economic only"


def caveat_of(losses: Sequence[Row]) -> str:
    """Words the caveat under a figure of these rows. It names the scenarios unless all are concerned."""
    flagged = {row["scenario"]: row["caveat"] for row in losses if row["caveat"]}
    caveat = strongest_caveat(flagged.values()) or ""
    is_general = set(flagged) >= {row["scenario"] for row in losses} - {ECONOMIC_ONLY}
    return caveat if is_general or not caveat else f"{', '.join(flagged)}: {caveat}"


def with_caveat(blocks: Sequence[Block], caveat: str) -> list[Block]:
    """Adds the caveat to a chart's own note, since a chart may be seen alone, as in Prefect."""

    def marked(block: Block) -> Block:
        if isinstance(block, Details):
            return replace(block, blocks=with_caveat(block.blocks, caveat))
        if isinstance(block, Table | Chart | BarChart):
            return replace(block, note=f"{block.note} {caveat}".strip())
        return block

    return list(map(marked, blocks))
