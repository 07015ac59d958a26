"""The demo's banking book is its loans and mortgages."""

from climrisk.demo.mortgages import MORTGAGES
from climrisk.demo.part import DemoPart
from climrisk.demo.portfolios import LOAN_BOOK
from climrisk.demo.world import World


def join(world: World) -> DemoPart:
    return DemoPart(settings={"portfolios": [LOAN_BOOK, MORTGAGES]})
