"""Financed emissions, footprint and weighted average carbon intensity."""

from climrisk.engine.step import Model, Step
from climrisk.tasks.carbon_metrics.tables import CARBON_ISSUERS, CARBON_METRICS, FINANCED_EMISSIONS

MODEL = Model(
    name="carbon_metrics",
    requires=("positions", "emissions", "financials"),
    steps=(
        Step(
            name="carbon_metrics.screen",
            stage="validate",
            about="Finds each issuer's emissions, enterprise value and revenue, or why it has none",
            run="climrisk.tasks.carbon_metrics.screen:run",
            reads={
                "inputs.profiles": "issuer",
                "inputs.latest_emissions": "issuer",
                "inputs.emission_faults": "selection",
                "inputs.financials": "issuer",
                "inputs.financial_faults": "selection",
                "inputs.closes": "issuer",
                "inputs.price_faults": "selection",
                "inputs.fx_rates": "all",
                "inputs.holdings": "selection",
                "inputs.estimated_emissions": "selection",
            },
            writes=(CARBON_ISSUERS,),
            settings=("as_of",),
        ),
        Step(
            name="carbon_metrics.aggregate",
            stage="calibrate",
            about="Attributes emissions to the portfolios",
            run="climrisk.tasks.carbon_metrics.aggregate:run",
            reads={"results.carbon_issuers": "issuer", "inputs.holdings": "issuer"},
            writes=(FINANCED_EMISSIONS, CARBON_METRICS),
            settings=("currency",),
        ),
    ),
)
