import pandas as pd

# The shortened demo holds no unlisted borrower, so these fit the listed issuers that report no scope 1 or 2.
_FACTORS = [{"sector": section, "scope": scope, "per_revenue": 50} for section in "BCDGHJKLQ" for scope in (1, 2)]

INPUT_CHANGES = {"emission_factors": ("emissions", lambda _: pd.DataFrame(_FACTORS))}
SETTING_CHANGES = {"carbon_metrics.sector_rows": ["A+B", "D35.11"]}
