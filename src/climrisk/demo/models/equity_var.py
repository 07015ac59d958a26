"""Equity VaR needs no files of its own. Its settings show the choice of scopes and edges, and a spillover."""

from climrisk.demo.part import DemoPart
from climrisk.demo.world import World


def join(world: World) -> DemoPart:
    # The made-up fund is heavy in carbon: the default edges would give it a VaR of 80% before any stress.
    edges = [100, 400, 800, 2000, 4000, 8000]
    return DemoPart(
        settings={"intensity_scopes": "1+2", "intensity_edges": edges, "spillovers": {"Industrials": ["Materials"]}}
    )
