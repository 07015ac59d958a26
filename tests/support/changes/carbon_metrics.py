import pandas as pd

INPUT_CHANGES = {
    "emission_factors": (
        "emissions",
        lambda _: pd.DataFrame({"sector": list("ACDFGH"), "scope": 1, "per_revenue": 150, "per_assets": 90}),
    )
}
SETTING_CHANGES = {"carbon_metrics.sector_rows": ["A+B", "D35.11"]}
