"""Made-up emission factors, from which the demo's unlisted borrowers are estimated."""

import pandas as pd

from climrisk.demo.part import DemoPart
from climrisk.demo.world import World

# Tonnes of scopes 1, 2 and 3 per million euros of revenue.
_PER_REVENUE = {
    "A01": (1400, 40, 500),
    "C19": (450, 25, 2500),
    "C23.5": (3500, 250, 700),
    "C24": (1100, 220, 900),
    "D35.11": (2200, 30, 900),
    "F": (35, 8, 300),
    "G": (15, 10, 400),
    "H49": (380, 15, 150),
    "J": (2, 6, 50),
    "L": (12, 30, 80),
}
_REVENUE_PER_ASSETS = 0.8


def join(world: World) -> DemoPart:
    rows = [
        {"sector": sector, "scope": scope, "per_revenue": tonnes, "per_assets": round(tonnes * _REVENUE_PER_ASSETS, 1)}
        for sector, by_scope in _PER_REVENUE.items()
        for scope, tonnes in enumerate(by_scope, start=1)
    ]
    return DemoPart(tables={"emission_factors": pd.DataFrame(rows).assign(unit="tCO2e per million EUR")})
