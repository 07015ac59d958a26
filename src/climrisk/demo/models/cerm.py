"""CERM reads the demo's scenarios, and gives each of its regions a physical factor."""

from climrisk.demo.part import DemoPart
from climrisk.demo.world import World


def join(world: World) -> DemoPart:
    return DemoPart(settings={"regions": {region: region for region in ("Europe", "Japan", "United States")}})
