"""What a scenario costs: from a shock to a PD, from a PD to money, and from money to the capital ratio."""

from climrisk.models.stress.anchored_merton import anchored_vol, share_return, shocked_pd
from climrisk.models.stress.book import Outcome, Overlay, book_outcomes
from climrisk.models.stress.collateral import PriceChanges, secured_lgd
from climrisk.models.stress.loans import Cohorts, Collateral, LoanBook, Loans, Schedules
from climrisk.models.stress.losses import Losses, Rules, loss_rate, marginal_pds, moves_to_stage2
from climrisk.models.stress.path import (
    Path,
    Standing,
    baseline_path,
    cet1_change,
    scenario_path,
    stage2_share,
    starting_year,
)
from climrisk.models.stress.shifts import shift_between, shifted_pd
from climrisk.models.stress.shocks import Scenario, Shifts
from climrisk.models.stress.site_damage import flood_damage

__all__ = [
    "Cohorts",
    "Collateral",
    "LoanBook",
    "Loans",
    "Losses",
    "Outcome",
    "Overlay",
    "Path",
    "PriceChanges",
    "Rules",
    "Scenario",
    "Schedules",
    "Shifts",
    "Standing",
    "anchored_vol",
    "baseline_path",
    "book_outcomes",
    "cet1_change",
    "flood_damage",
    "loss_rate",
    "marginal_pds",
    "moves_to_stage2",
    "scenario_path",
    "secured_lgd",
    "share_return",
    "shift_between",
    "shifted_pd",
    "shocked_pd",
    "stage2_share",
    "starting_year",
]
