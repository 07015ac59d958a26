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
