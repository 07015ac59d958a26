"""Equity VaR needs no files of its own. Its one setting shows a spillover between sectors."""

from climrisk.demo.part import DemoPart
from climrisk.demo.world import World


def join(world: World) -> DemoPart:
    return DemoPart(settings={"spillovers": {"Industrials": ["Materials"]}})
