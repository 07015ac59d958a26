"""The structural model runs on its defaults, and on the demo's common files."""

from climrisk.demo.part import DemoPart
from climrisk.demo.world import World


def join(world: World) -> DemoPart:
    return DemoPart()
