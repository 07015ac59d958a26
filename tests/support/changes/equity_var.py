SETTING_CHANGES = {
    "equity_var.spillovers": {"Utilities": ["Energy"]},
    "equity_var.transition_notches": {"Energy": 1},
    "equity_var.moderate_correlation": {"other": 0.05},
    "equity_var.high_correlation": {"other": 0.3},
    "equity_var.contribution_horizons": [20],
    "equity_var.insurer_sectors": ["Financials"],
}
