"""The stress test gets mixes for three sectors, a limit, capital, a supervisor's shifts, prices and a flood."""

from climrisk.demo.flood import FLOOD, flood_tables
from climrisk.demo.mortgages import property_scenarios
from climrisk.demo.part import DemoPart
from climrisk.demo.portfolios import LOAN_BOOK
from climrisk.demo.short_term import SHORT_TERM_SCENARIO, pd_shocks
from climrisk.demo.world import World


def join(world: World) -> DemoPart:
    sectors = {
        "D": {"Coal fired": 0.2, "Gas Fired": 0.3, "Wind": 0.3, "Power Supply": 0.2},
        "Materials": {"Chemical Products": 0.5, "Ferrous metals": 0.25, "Non-metallic minerals": 0.25},
        "Industrials": "Other Equipment Goods",
    }
    settings = {"sectors": sectors, "ecl_limit": {LOAN_BOOK: 1_500_000 * len(world.issuers)}}
    settings["capital"] = {"cet1": 9_000_000 * len(world.issuers), "rwa": 60_000_000 * len(world.issuers)}
    tables = {"pd_shocks": pd_shocks(), **flood_tables(world), **property_scenarios()}
    return DemoPart(settings, tables, [SHORT_TERM_SCENARIO, FLOOD])
