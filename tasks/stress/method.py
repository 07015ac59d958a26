"""How a method is declared, and what a step declares in order to run the engine."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from climrisk.engine.step import Scope, Step, model_settings

ENGINE_READS: Mapping[str, Scope] = {
    "inputs.credit_book": "issuer",
    "inputs.holdings": "issuer",
    "inputs.exposures": "selection",
    "inputs.borrowers": "issuer",
    "inputs.profiles": "issuer",
    "results.stress_schedules": "issuer",
    "results.stress_shares": "issuer",
    "inputs.migration_matrices": "all",
    "inputs.pledged_properties": "issuer",
    "results.pledged_sites": "issuer",
    "inputs.property_shocks": "all",
}
ENGINE_SETTINGS = (
    *("as_of", "scenarios", "nace_revision"),
    *model_settings("stress", "snapshots", "lgd", "lgd_rule", "stage2_ratio", "stage2_spread", "haircut", "growth"),
    *model_settings("stress", "discount_rate", "default_life_years"),
)
SCENARIO_INPUTS = ("inputs.pd_shocks", "inputs.sites", "inputs.hazards", "inputs.property_shocks")
"""The model's own inputs that name scenarios."""


@dataclass(frozen=True)
class Method:
    """The `METHOD` of a module in `climrisk.tasks.stress.methods`, which imports nothing heavy."""

    cases: str
    """`module:function`. The step `stress.losses` calls it with its context, and it yields `Case`s and `Lacking`s."""
    reads: Mapping[str, Scope] = field(default_factory=dict)
    """What that function reads, beyond `ENGINE_READS`."""
    settings: tuple[str, ...] = ()
    """The settings that it uses, beyond `ENGINE_SETTINGS`."""
    steps: tuple[Step, ...] = ()
    """Its own steps, which come before the engine's. They screen the inputs, and store what explains each shift."""
    later_steps: tuple[Step, ...] = ()
    """Steps that read the engine's results, or run it again on other shifts."""
