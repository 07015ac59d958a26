"""Attributes the emissions of buildings to the loans of households and real estate companies."""

from climrisk.engine.context import StepContext
from climrisk.errors import counted
from climrisk.sql import load_sql
from climrisk.tasks.carbon_metrics.tables import CARBON_BUILDINGS

_GAPS = """
    SELECT count(*) FILTER (b.position_id IS NULL) AS unsecured,
        count(b.position_id) FILTER (quality IS NULL) AS unknown, fsum(b.exposure) FILTER (quality IS NULL) AS exposure
    FROM inputs.holdings AS h LEFT JOIN buildings AS b USING (portfolio, position_id)
    WHERE kind = 'household' AND h.exposure > 0"""


def run(ctx: StepContext) -> None:
    ctx.write_query_file(CARBON_BUILDINGS, "carbon_metrics/carbon_buildings")
    ctx.bind("buildings", ctx.written[CARBON_BUILDINGS.name])
    [gaps] = ctx.query_arrow(_GAPS).to_pylist()
    if gaps["unsecured"]:
        note = f"No emissions are counted for {counted(gaps['unsecured'], 'loan')} to households without a property."
        ctx.note("households", note, "assumption")
    if gaps["unknown"]:
        note = (
            f"No emissions are known of {counted(gaps['unknown'], 'mortgaged building')}. Give their `emissions` in "
            "`properties`, or their `floor_area_m2` and the input `building_factors`."
        )
        ctx.note("buildings", note, "fallback", exposure=gaps["exposure"])


def view_financed_positions(ctx: StepContext) -> None:
    """Lets queries read `financed_positions`. The step reads the holdings and both tables of attribution."""
    ctx.connection.execute(f"CREATE VIEW financed_positions AS {load_sql('carbon_metrics/financed_positions')}")
