"""The method `repricing`: markets price a long-term scenario's carbon costs and lost demand at once."""

from climrisk.engine.step import Scope, Step, model_settings
from climrisk.tasks.stress.assets import ASSETS, VALUATION
from climrisk.tasks.stress.method import ENGINE_READS, ENGINE_SETTINGS, Method
from climrisk.tasks.stress.methods.repricing import tables

NAME = "repricing"
BORNE_VARIANTS = {"half borne": 0.5, "one and a half borne": 1.5}
"""The multiples of the share of the carbon cost that companies bear, which give a figure's range."""

_PACKAGE = "climrisk.tasks.stress.methods.repricing"
_YEARLY: dict[str, Scope] = {
    **dict.fromkeys((tables.GAPS.name, tables.REGIONS.name, tables.YEARS.name, tables.DEMAND_YEARS.name), "all"),
    tables.PLANS.name: "issuer",
    ASSETS.name: "issuer",
}
PRICED_READS: dict[str, Scope] = {**_YEARLY, tables.REPRICING.name: "issuer", "inputs.pledged_properties": "issuer"}
"""What a `PricedScenario` reads."""
PRICED_SETTINGS = model_settings("stress", "reference_scenario")

METHOD = Method(
    cases=f"{_PACKAGE}.cases:cases",
    reads=PRICED_READS,
    settings=PRICED_SETTINGS,
    steps=(
        Step(
            name="stress.price_gaps",
            stage="validate",
            about="Finds what each scenario costs a tonne, and the demand that it takes from coal, oil and gas",
            run=f"{_PACKAGE}.gaps:run",
            reads={
                "inputs.scenarios": "all",
                "inputs.fx_rates": "all",
                "inputs.profiles": "selection",
                "inputs.pledged_properties": "selection",
            },
            writes=(tables.GAPS, tables.DEMAND, tables.REGIONS, tables.YEARS, tables.DEMAND_YEARS),
            settings=(
                *("as_of", "currency", "scenarios", "retracted_damages", "nace_revision"),
                *model_settings("stress", "region", "regions", "demand"),
                *model_settings("stress", "reference_scenario", "cost_of_capital", "inflation"),
            ),
        ),
        Step(
            name="stress.plans",
            stage="validate",
            about="Lays out each company's planned emissions and free allowances by year",
            run=f"{_PACKAGE}.plans:run",
            needs=(tables.YEARS.name,),
            reads={
                **dict.fromkeys(("inputs.emission_plans", "inputs.emissions", "inputs.latest_emissions"), "issuer"),
                **dict.fromkeys(("inputs.estimated_emissions", tables.YEARS.name), "selection"),
            },
            writes=(tables.PLANS,),
            settings=("as_of", *model_settings("stress", "plan_credibility", "free_allowances_end")),
        ),
        VALUATION,
        Step(
            name="stress.repricing",
            stage="calibrate",
            about="Takes each issuer from its tonnes to a loss of assets, a new PD and a new share price",
            run=f"{_PACKAGE}.shocks:run",
            needs=(tables.YEARS.name,),
            reads={
                **_YEARLY,
                tables.DEMAND.name: "all",
                "inputs.profiles": "issuer",
                "inputs.estimated_emissions": "issuer",
                "inputs.holdings": "selection",
            },
            writes=(tables.REPRICING,),
            settings=("nace_revision", *model_settings("stress", "demand", "pass_through")),
        ),
    ),
    later_steps=(
        Step(
            name="stress.reverse_test",
            stage="simulate",
            about="Finds the multiple of the price gap that reaches the limit, and the share that rests on estimates",
            run=f"{_PACKAGE}.portfolios:run",
            needs=(tables.REPRICING.name,),
            reads={**ENGINE_READS, **PRICED_READS, "inputs.holdings": "issuer"},
            writes=(tables.PORTFOLIOS,),
            settings=(*ENGINE_SETTINGS, *model_settings("stress", "ecl_limit", "years")),
        ),
    ),
)
