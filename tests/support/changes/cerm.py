SETTING_CHANGES = {
    "cerm.gdp_effect": "growth",
    "cerm.regions": {"Europe": "Europe"},
    "cerm.transition_region": "Europe",
    "cerm.sensitivities": {"high stake": {"transition": 2}},
    "cerm.recovery": {"mean": 0.5, "std": 0.2, "kendall_tau": 0.1},
    "cerm.listed_issuers": 2,
}
