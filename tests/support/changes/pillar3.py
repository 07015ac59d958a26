SETTING_CHANGES = {"pillar3.portfolios": ["Mortgages"], "pillar3.least_damage": 0.3}
