SETTING_CHANGES = {
    "structural_pd.region": "Europe",
    "structural_pd.regions": {"DE": "World"},
    "structural_pd.price_factor": 1,
    "structural_pd.pass_through": 0.5,
    "structural_pd.reference_scenario": "Delayed transition",
    "structural_pd.to_year": 2040,
    "structural_pd.price_steps": {"Net Zero 2050": 50},
    "structural_pd.jump_rates": {"Net Zero 2050": 2},
}
