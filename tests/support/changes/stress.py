import pandas as pd

from climrisk.demo.portfolios import BOND_FUND

_SCHEDULE = {"portfolio": BOND_FUND, "position_id": "S1", "year": range(2026, 2030), "pd": 0.02, "lgd": 0.4, "ead": 7e6}

INPUT_CHANGES = {
    "schedules": ("ratings", lambda _: pd.DataFrame(_SCHEDULE)),
    "pd_shocks": ("scenarios", lambda rows: rows.assign(shift=rows["shift"] * 1.5)),
}
SETTING_CHANGES = {
    "stress.snapshots": [2026, 2029],
    "stress.sectors": {"Energy": "Coal"},
    "stress.equity_variable": "another_name",
}
