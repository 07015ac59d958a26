"""The demo's heavy industry has allowances. The other issuers show the warning about short histories."""

from climrisk.demo.part import DemoPart
from climrisk.demo.world import World


def join(world: World) -> DemoPart:
    return DemoPart()
