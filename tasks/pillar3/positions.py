"""Gathers what the templates ask about each position of the banking book."""

import pyarrow as pa

from climrisk.classifications.data_files import read_rows
from climrisk.classifications.nace import lies_within, successors
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, counted, did_you_mean, some_of
from climrisk.study.models.pillar3 import Pillar3Settings
from climrisk.tasks.carbon_metrics.buildings import view_financed_positions
from climrisk.tasks.inputs.damage_curves import damage_from_depths
from climrisk.tasks.pillar3.tables import POSITIONS

_PLACED = """
    SELECT portfolio, fsum(balance),
        coalesce(fsum(balance) FILTER (CASE WHEN is_company THEN nace_2_1 ELSE country END IS NOT NULL), 0)
    FROM positions GROUP BY portfolio ORDER BY portfolio"""


def run(ctx: StepContext) -> None:
    settings = ctx.settings(Pillar3Settings)
    held = ctx.arrow("inputs.holdings", "portfolio")["portfolio"].unique().to_pylist()
    for name in (name for name in settings.portfolios if name not in held):
        hint = did_you_mean(name, held) or f" They are: {some_of(held)}."
        raise InputError(f'`models.pillar3.portfolios`: "{name}" is none of the portfolios in `positions`.{hint}')
    view_financed_positions(ctx)
    _bind_codes(ctx)
    _bind_sites(ctx)
    [members] = [row["countries"].split() for row in read_rows("ngfs_regions.csv") if row["region"] == "EU27"]
    ctx.write_query_file(
        POSITIONS,
        "pillar3/positions",
        portfolios=list(settings.portfolios or held),
        least_damage=settings.least_damage,
        eu=members,
        has_emissions=ctx.has("results.carbon_attribution"),
    )
    ctx.bind("positions", ctx.written[POSITIONS.name])
    for portfolio, balance, placed in ctx.connection.execute(_PLACED).fetchall():
        ctx.cover(portfolio, balance, min(placed, balance))


def _bind_codes(ctx: StepContext) -> None:
    """Binds what each code of Rev. 2 may have become, where that says more than the one code that holds it all."""
    query = "SELECT DISTINCT nace, nace_2_1 FROM inputs.profiles WHERE length(nace) > length(coalesce(nace_2_1, ''))"
    rows = ctx.query_arrow(query).to_pylist()
    for row in rows:
        options = (new for new in successors(row["nace"]) if lies_within(new, row["nace_2_1"] or new))
        row["options"] = " ".join(sorted({new[: max(len(row["nace"]), 3)] for new in options})) or None
    schema = pa.schema([(name, pa.string()) for name in ("nace", "nace_2_1", "options")])
    ctx.bind("undecided_codes", pa.Table.from_pylist(rows, schema))


def _bind_sites(ctx: StepContext) -> None:
    sites = ctx.frame("inputs.sites")
    by_depth = damage_from_depths(ctx, sites[sites["damage"].isna()], "site_id")
    ctx.cite("inputs.damage_curves", ctx.arrow("inputs.damage_curves")["row_id"])  # The properties' count too.
    ctx.bind("site_damage", sites[["row_id"]].assign(damage=sites["damage"].fillna(by_depth)))
    if count := sites.loc[sites["hazard"].isna() & sites["flood_depth_m"].isna(), "site_id"].nunique():
        ctx.note("hazards", f"The damage to {counted(count, 'site')} without a `hazard` counts as water.", "assumption")
