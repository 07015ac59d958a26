"""The IFRS 9 overlay by stage, beside the provisions that are booked."""

from climrisk.report.blocks import Block, Column, Heading, Paragraph, Table
from climrisk.report.formats import COUNT, MONEY, percent
from climrisk.report.sections.stress.figures import with_values
from climrisk.store.run import Run

_BY_STAGE = """
    SELECT coalesce('Stage ' || stage, 'All stages') AS label, count(*) AS positions, count(overlay) AS covered,
        fsum(COLUMNS('provision$|^overlay'))
    FROM results.stress_overlay GROUP BY ROLLUP (stage) ORDER BY stage NULLS LAST"""
_COLUMNS = (
    Column("label", "Today's stage"),
    Column("positions", "Positions", COUNT),
    Column("covered", "Covered", COUNT),
    Column("booked_provision", "Booked provision", MONEY),
    Column("base_provision", "Modelled, baseline", MONEY),
    Column("overlay", "Overlay", MONEY),
    Column("overlay_from_staging", "Of which from staging", MONEY),
)


def overlay_blocks(run: Run) -> list[Block]:
    """Lays out the overlay, where the study gives `weights`."""
    *stages, total = run.rows(_BY_STAGE)
    if not stages:
        return []
    weights = ", ".join(f"{name} {percent(one)}" for name, one in run.study["models"]["stress"]["weights"].items())
    about = (
        f"The overlay is what the scenarios add to today's provision, weighted by their probabilities: {weights}. The"
        " baseline has the rest. It looks ahead, so a scenario counts before it starts."
    )
    note = (
        "The overlay comes on top of the modelled baseline. Where that is far from the booked provision, your own model"
        " would give another overlay too. The part from staging is that of positions which a scenario moves to stage 2."
    )
    columns = with_values(_COLUMNS, stages)
    table = Table("The overlay by stage", columns, stages, note=note, source="results.stress_overlay", total=total)
    return [Heading("IFRS 9 overlay"), Paragraph(about), table]
