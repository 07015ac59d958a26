"""What a scenario costs: from a shock to a PD, and from a PD to money."""

from climrisk.models.stress.anchored_merton import anchored_vol, share_return, shocked_pd
from climrisk.models.stress.book import Borrowers, LoanBook, Loans, book_losses
from climrisk.models.stress.losses import Losses, Rules, loss_rate, marginal_pds, moves_to_stage2, risk_weight
from climrisk.models.stress.schedules import Schedules, scheduled_losses
from climrisk.models.stress.shifts import shift_between, shifted_pd
from climrisk.models.stress.site_damage import flood_damage, lgd_rise

__all__ = [
    "Borrowers",
    "LoanBook",
    "Loans",
    "Losses",
    "Rules",
    "Schedules",
    "anchored_vol",
    "book_losses",
    "flood_damage",
    "lgd_rise",
    "loss_rate",
    "marginal_pds",
    "moves_to_stage2",
    "risk_weight",
    "scheduled_losses",
    "share_return",
    "shift_between",
    "shifted_pd",
    "shocked_pd",
]
