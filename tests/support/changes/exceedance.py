import pandas as pd

INPUT_CHANGES = {
    "emission_plans": (
        "emissions",
        lambda _: pd.DataFrame({"issuer_id": "ENE01", "year": [2026, 2027], "scope1": 9e6, "allowance": 1e6}),
    )
}
SETTING_CHANGES = {
    "exceedance.threshold": 1000,
    "exceedance.periods_per_year": 2,
    "exceedance.rate": 0.1,
    "exceedance.shape": 0.1,
    "exceedance.scale": 1000,
    "exceedance.level": 0.01,
    "exceedance.start": 0.01,
    "exceedance.detail_issuers": ["ENE01"],
}
