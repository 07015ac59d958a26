SETTING_CHANGES = {
    "irc.green_factors": {},
    "irc.brown_factors": [],
    "irc.brown_grade": "F",
    "irc.pd_ratios": {"green": 0.9, "non_green": 1.1},
    "irc.grade_spreads_bp": [10, 20, 30, 40, 50, 60, 70],
    "irc.pnl_matrix": [[origin - to for to in range(7)] for origin in range(7)],
}
