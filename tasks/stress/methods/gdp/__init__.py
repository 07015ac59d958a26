"""The methods `gdp` and `gdp_transition`: PDs follow the losses of GDP, as the model `cerm` has them."""

from climrisk.tasks.stress.method import Method

WITH_PHYSICAL = {"gdp": True, "gdp_transition": False}

METHOD = Method(
    cases="climrisk.tasks.stress.methods.gdp.cases:cases",
    reads={"results.cerm_issuers": "issuer", "results.cerm_drivers": "all", "results.cerm_migration": "all"},
)
