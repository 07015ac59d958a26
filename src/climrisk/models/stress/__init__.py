"""What a scenario costs: from a shock to a PD, and from a PD to money."""

from climrisk.models.stress.anchored_merton import anchored_vol, share_return, shocked_pd
from climrisk.models.stress.site_damage import flood_damage, lgd_rise

__all__ = ["anchored_vol", "flood_damage", "lgd_rise", "share_return", "shocked_pd"]
