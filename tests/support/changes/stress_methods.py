INPUT_CHANGES = {
    "sites": ("scenarios", lambda rows: rows.assign(flood_depth_m=rows["flood_depth_m"] + 0.5)),
    "damage_curves": ("scenarios", lambda rows: rows.assign(damage=rows["damage"] * 0.8)),
}
SETTING_CHANGES = {
    "stress.reference_scenario": "Delayed transition",
    "stress.region": "Europe",
    "stress.regions": {"DE": "Europe"},
    "stress.pass_through": 0.7,
    "stress.demand": {"D": "Primary Energy|Coal"},
    "stress.ecl_limit": 20_000_000,
}
