INPUT_CHANGES = {"emission_factors": ("emissions", lambda rows: rows.assign(per_revenue=rows["per_revenue"] * 1.2))}
SETTING_CHANGES = {"carbon_metrics.sector_rows": ["A+B", "D35.11"]}
