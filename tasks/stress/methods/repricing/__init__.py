"""The method `repricing`: markets price a long-term scenario's carbon costs and lost demand at once."""

from climrisk.engine.step import Scope, Step, model_settings
from climrisk.tasks.stress.assets import ASSETS, VALUATION
from climrisk.tasks.stress.method import ENGINE_READS, ENGINE_SETTINGS, Method
from climrisk.tasks.stress.methods.repricing.tables import DEMAND, GAPS, PORTFOLIOS, REPRICING

NAME = "repricing"

_PACKAGE = "climrisk.tasks.stress.methods.repricing"
_SHOCKS: dict[str, Scope] = {REPRICING.name: "issuer", ASSETS.name: "issuer"}
_ASSIGNMENT = ("nace_revision", *model_settings("stress", "region", "regions", "demand"))

METHOD = Method(
    cases=f"{_PACKAGE}.cases:cases",
    reads={**_SHOCKS, GAPS.name: "selection"},
    settings=model_settings("stress", "reference_scenario"),
    steps=(
        Step(
            name="stress.price_gaps",
            stage="validate",
            about="Finds what each scenario costs a tonne, and the demand that it takes from coal, oil and gas",
            run=f"{_PACKAGE}.gaps:run",
            reads={"inputs.scenarios": "all", "inputs.fx_rates": "all", "inputs.profiles": "selection"},
            writes=(GAPS, DEMAND),
            settings=(
                *("as_of", "currency", "scenarios", *_ASSIGNMENT),
                *model_settings("stress", "reference_scenario", "cost_of_capital", "inflation"),
            ),
        ),
        VALUATION,
        Step(
            name="stress.repricing",
            stage="calibrate",
            about="Takes each issuer from its tonnes to a loss of assets, a new PD and a new share price",
            run=f"{_PACKAGE}.shocks:run",
            reads={
                GAPS.name: "all",
                DEMAND.name: "all",
                ASSETS.name: "issuer",
                "inputs.profiles": "issuer",
                "inputs.estimated_emissions": "issuer",
                "inputs.holdings": "selection",
            },
            writes=(REPRICING,),
            settings=(*_ASSIGNMENT, *model_settings("stress", "pass_through")),
        ),
    ),
    later_steps=(
        Step(
            name="stress.reverse_test",
            stage="simulate",
            about="Finds the multiple of the price gap that reaches the limit, and the share that rests on estimates",
            run=f"{_PACKAGE}.portfolios:run",
            reads={**ENGINE_READS, **_SHOCKS, "inputs.holdings": "issuer"},
            writes=(PORTFOLIOS,),
            settings=(*ENGINE_SETTINGS, *model_settings("stress", "ecl_limit")),
        ),
    ),
)
