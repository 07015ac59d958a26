"""The method `site_damage`: a flood or a storm in the first year destroys assets and collateral."""

from climrisk.engine.step import Step, model_settings
from climrisk.tasks.stress.assets import ASSETS
from climrisk.tasks.stress.method import Method
from climrisk.tasks.stress.methods.site_damage.tables import (
    COLLATERAL_DAMAGE,
    SITE_COLLATERAL,
    SITE_LOSSES,
    SITE_SHOCKS,
)
from climrisk.tasks.stress.tables import PLEDGED_SITES

NAME = "site_damage"

_PACKAGE = "climrisk.tasks.stress.methods.site_damage"

METHOD = Method(
    cases=f"{_PACKAGE}.cases:cases",
    reads={SITE_SHOCKS.name: "issuer", COLLATERAL_DAMAGE.name: "issuer"},
    steps=(
        Step(
            name="stress.pledged_sites",
            stage="validate",
            about="Finds the position that each site secures",
            run=f"{_PACKAGE}.pledged_sites:run",
            reads={
                # A guarantor's site can secure a loan.
                "inputs.sites": "all",
                "inputs.fx": "all",
                "inputs.credit_book": "selection",
                "inputs.profiles": "issuer",
                "inputs.pledged_properties": "selection",
            },
            needs=("inputs.sites",),
            writes=(PLEDGED_SITES,),
            settings=("currency",),
        ),
        Step(
            name="stress.site_losses",
            stage="validate",
            about="Finds what each event destroys at each site",
            run=f"{_PACKAGE}.losses:run",
            reads={
                "inputs.sites": "issuer",
                "inputs.property_damage": "selection",
                "inputs.damage_curves": "all",
                "inputs.fx": "all",
            },
            needs=("inputs.sites", "inputs.property_damage"),
            writes=(SITE_LOSSES,),
            settings=("currency", "scenarios"),
        ),
        Step(
            name="stress.site_damage",
            stage="calibrate",
            about="Turns the sites' losses into their owners' new PDs, and the secured positions' new LGDs",
            run=f"{_PACKAGE}.effects:run",
            reads={
                # A sister company's site counts against shared statements, and a guarantor's secures a loan.
                SITE_LOSSES.name: "all",
                ASSETS.name: "issuer",
                "inputs.profiles": "group",
                "inputs.credit_book": "issuer",
                "inputs.holdings": "selection",
                "inputs.sites": "selection",
                "inputs.property_damage": "issuer",
                "inputs.pledged_properties": "issuer",
                PLEDGED_SITES.name: "issuer",
            },
            writes=(SITE_SHOCKS, COLLATERAL_DAMAGE, SITE_COLLATERAL),
            settings=("scenarios", *model_settings("stress", "haircut")),
        ),
    ),
)
