"""Equity VaR needs no files of its own. Its settings show the choice of scopes, and a spillover between sectors."""

from climrisk.demo.part import DemoPart
from climrisk.demo.world import World


def join(world: World) -> DemoPart:
    return DemoPart(settings={"intensity_scopes": "1+2", "spillovers": {"Industrials": ["Materials"]}})
