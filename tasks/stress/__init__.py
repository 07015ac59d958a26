"""What a scenario costs. Methods turn scenarios into shifts of PDs, and one engine turns shifts into money."""

from climrisk.engine.step import Model, Scope, Step, model_settings
from climrisk.tasks.stress import path_tables, tables
from climrisk.tasks.stress.method import ENGINE_READS, ENGINE_SETTINGS, SCENARIO_INPUTS
from climrisk.tasks.stress.methods import all_methods

_METHODS = all_methods()
_NAMING_SCENARIOS: dict[str, Scope] = dict.fromkeys(("inputs.scenarios", *SCENARIO_INPUTS), "selection")
_WIDTHS: tuple[Scope, ...] = ("selection", "issuer", "group", "sector", "all")


def _widest_reads() -> dict[str, Scope]:
    """What the engine and the methods read, each table in the widest scope that any of them gives it."""
    reads: dict[str, Scope] = {"inputs.scenario_uses": "selection", **_NAMING_SCENARIOS}
    for own in (ENGINE_READS, *(method.reads for method in _METHODS)):
        reads |= {name: max(scope, reads.get(name, scope), key=_WIDTHS.index) for name, scope in own.items()}
    return reads


_DEBT: dict[str, Scope] = dict.fromkeys(("inputs.credit_book", "inputs.exposures", "inputs.borrowers"), "selection")
_SCREEN = Step(
    name="stress.screen",
    stage="validate",
    about="Finds the positions that have a PD or a schedule",
    run="climrisk.tasks.stress.screen:run",
    reads={
        "inputs.schedules": "all",
        "inputs.positions": "issuer",
        "inputs.fx_rates": "all",
        "inputs.holdings": "issuer",
        "inputs.credit_ratings": "selection",
        **_DEBT,
    },
    writes=(tables.SCHEDULES, tables.SHARES),
    settings=("currency",),
)
_ASSUMPTIONS = Step(
    name="stress.assumptions",
    stage="validate",
    about="Notes what is assumed for the positions that lack a coupon, a maturity or an LGD",
    run="climrisk.tasks.stress.screen:note_assumptions",
    reads={**_DEBT, tables.SCHEDULES.name: "selection"},
    settings=model_settings("stress", "lgd", "discount_rate", "default_life_years"),
)
_NAMES = Step(
    name="stress.names",
    stage="validate",
    about="Checks the scenarios and sectors that stacks, weights, lead methods and growth name",
    run="climrisk.tasks.stress.named:run",
    reads={**_NAMING_SCENARIOS, "inputs.profiles": "selection"},
    settings=("nace_revision", *model_settings("stress", "stacks", "weights", "lead_method", "growth")),
)
_LOSSES = Step(
    name="stress.losses",
    stage="calibrate",
    about="Turns each method's shifts and prices into losses, provisions, risk weights and yearly impairment",
    run="climrisk.tasks.stress.losses:run",
    narrows_coverage=True,
    reads=_widest_reads(),
    writes=(
        *(tables.STRESS, tables.SECTORS, tables.ISSUERS, tables.VARIANTS, tables.CASES),
        *(path_tables.PATH, path_tables.COST, path_tables.COST_BY, path_tables.COST_VARIANTS),
        *(path_tables.STACKS, path_tables.OVERLAY),
    ),
    settings=tuple(
        dict.fromkeys(
            (
                *("currency", *ENGINE_SETTINGS, *model_settings("stress", "listed_issuers", "reference_scenario")),
                *model_settings("stress", "years", "lead_method", "stacks", "weights"),
                *(path for method in _METHODS for path in method.settings),
            )
        )
    ),
)
_CAPITAL = Step(
    name="stress.capital",
    stage="calibrate",
    about="Turns each scenario's added impairment and risk-weighted assets into a change of the CET1 ratio",
    run="climrisk.tasks.stress.capital:run",
    reads=dict.fromkeys((tables.STRESS.name, path_tables.PATH.name, path_tables.COST.name), "all"),
    writes=(path_tables.CAPITAL,),
    settings=("currency", *model_settings("stress", "capital")),
)

MODEL = Model(
    name="stress",
    scenario_variables=("pd_adjustment|", "Price|Carbon"),
    scenario_inputs=SCENARIO_INPUTS,
    scenario_settings=("stacks",),
    requires=("positions",),
    steps=(
        _SCREEN,
        _ASSUMPTIONS,
        _NAMES,
        *(step for method in _METHODS for step in method.steps),
        _LOSSES,
        _CAPITAL,
        *(step for method in _METHODS for step in method.later_steps),
    ),
)
