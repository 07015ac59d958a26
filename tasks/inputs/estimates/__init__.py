"""Emissions for the issuers that report none."""

from climrisk.engine.step import Step
from climrisk.tasks.inputs.estimates.tables import EMISSION_PEERS, ESTIMATED_EMISSIONS

STEPS: tuple[Step, ...] = (
    Step(
        name="derive.estimated_emissions",
        stage="validate",
        about="Estimates the emissions that are not reported, from factors or from peers, and tests the estimator",
        run="climrisk.tasks.inputs.estimates.estimate:run",
        reads={
            "inputs.profiles": "peers",
            "inputs.latest_emissions": "peers",
            "inputs.emissions": "peers",
            "inputs.financials": "peers",
            "inputs.emission_factors": "peers",
            "inputs.fx_rates": "all",
            "inputs.fx": "all",
            "inputs.emission_faults": "selection",
            "inputs.financial_faults": "selection",
        },
        needs=("inputs.emissions", "inputs.emission_factors"),
        writes=(ESTIMATED_EMISSIONS, EMISSION_PEERS),
        settings=("currency", "nace_revision", "min_peers", "inputs.emission_factors"),
    ),
)
