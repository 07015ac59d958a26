import pandas as pd

from climrisk.demo.flood import FLOOD
from climrisk.demo.portfolios import BOND_FUND
from climrisk.demo.short_term import SHORT_TERM_SCENARIO

_SCHEDULE = {"portfolio": BOND_FUND, "position_id": "S1", "year": range(2026, 2030), "pd": 0.02, "lgd": 0.4, "ead": 7e6}

INPUT_CHANGES = {
    "schedules": ("ratings", lambda _: pd.DataFrame(_SCHEDULE)),
    "pd_shocks": ("scenarios", lambda rows: rows.assign(shift=rows["shift"] * 1.5)),
}
SETTING_CHANGES = {
    "stress.lgd_rule": "fixed",
    "stress.growth": {"*": 0.05},
    "stress.lead_method": {"Net Zero 2050": "repricing"},
    "stress.stacks": {"Both": [SHORT_TERM_SCENARIO, FLOOD]},
    "stress.capital": {"cet1": 2e9, "rwa": 1e10},
    "stress.weights": {SHORT_TERM_SCENARIO: 0.5},
    "stress.snapshots": [2026, 2029],
    "stress.sectors": {"Energy": "Coal"},
    "stress.equity_variable": "another_name",
}
