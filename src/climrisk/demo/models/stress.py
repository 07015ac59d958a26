"""The stress test gets a mix for electricity and for two broad sectors, and a made-up supervisor's shifts."""

from climrisk.demo.part import DemoPart
from climrisk.demo.short_term import pd_shocks
from climrisk.demo.world import World


def join(world: World) -> DemoPart:
    sectors = {
        "D": {"Coal fired": 0.2, "Gas Fired": 0.3, "Wind": 0.3, "Power Supply": 0.2},
        "Materials": {"Chemical Products": 0.5, "Ferrous metals": 0.25, "Non-metallic minerals": 0.25},
        "Industrials": "Other Equipment Goods",
    }
    return DemoPart(settings={"sectors": sectors}, tables={"pd_shocks": pd_shocks()})
