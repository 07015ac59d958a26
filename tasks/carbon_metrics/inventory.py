"""Adds up the whole book by scope and by NACE sector, and sums up the test of the estimator."""

import math
from typing import Any

from climrisk.engine.context import StepContext
from climrisk.sql import load_sql
from climrisk.tasks.carbon_metrics.buildings import view_financed_positions
from climrisk.tasks.carbon_metrics.sector_rows import bind_sector_rows
from climrisk.tasks.carbon_metrics.tables import CARBON_ESTIMATOR_TEST, CARBON_INVENTORY, CARBON_SECTORS


def run(ctx: StepContext) -> None:
    ctx.write_query_file(CARBON_INVENTORY, "carbon_metrics/carbon_inventory")
    ctx.write_query_file(CARBON_ESTIMATOR_TEST, "carbon_metrics/carbon_estimator_test")
    bind_sector_rows(ctx)
    view_financed_positions(ctx)
    ctx.write_query_file(CARBON_SECTORS, "carbon_metrics/carbon_sectors")
    ctx.bind("inventory", ctx.written[CARBON_INVENTORY.name])
    for figures in ctx.query_arrow(load_sql("carbon_metrics/inventory_figures")).to_pylist():
        _record_headlines(ctx, figures)


def _record_headlines(ctx: StepContext, figures: dict[str, Any]) -> None:
    portfolio, tonnes, share = figures["portfolio"], figures["emissions"], min(figures["covered"] / figures["gross"], 1)
    remarks = []
    if figures["estimated"]:
        remarks.append(f"{_percent(figures['estimated'] / tonnes)} of these tonnes are estimates.")
    if figures["of_sovereigns"]:
        caveat = " ".join([*remarks, "A country's tonnes count its companies' again, so do not add the two."])
        ctx.headline(
            portfolio, "Sovereigns' financed emissions", tonnes, unit="tCO2e", covered_share=share, caveat=caveat
        )
        return
    if 0 < figures["covered_2"] < 0.99 * figures["covered"]:
        remarks.append(f"{_percent(figures['covered_2'] / figures['gross'])} of the exposure has a scope 2.")
    # Where it only repeats the figure from reports, it stays off the first screen.
    repeats = math.isclose(tonnes, figures["listed_emissions"] or 0) and math.isclose(
        figures["covered"], figures["listed_exposure"]
    )
    measure, caveat = "All financed emissions, with estimates (scope 1, and 2 where known)", " ".join(remarks)
    ctx.headline(
        portfolio,
        measure,
        tonnes,
        unit="tCO2e",
        covered_share=share,
        caveat=caveat or None,
        leading=not repeats,
        method_version=2,
    )
    measure = "Data quality of scope 1 (PCAF score, 1 is best and 5 worst)"
    ctx.headline(portfolio, measure, figures["quality"], unit="", covered_share=share, leading=False)


def _percent(share: float) -> str:
    """Neither none nor all, unless it is so."""
    return "Under 1%" if share < 0.005 else "Over 99%" if 0.995 <= share < 1 else f"{share:.0%}"
