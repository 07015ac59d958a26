"""The result tables of the method `site_damage`."""

from climrisk.study.tables import FILLED, FRACTION, Column, Table
from climrisk.tasks.stress.assets import SHOCK_COLUMNS

_SCENARIO = Column("scenario", "text", "The event", key=True)

SITE_LOSSES = Table(
    "results.site_losses",
    "What each event costs each site",
    (
        _SCENARIO,
        Column("site_id", "text", "The site", key=True),
        Column("issuer_id", "text", "Its owner"),
        Column("value", "number", "Before the event, in the study's currency"),
        Column(
            "damage",
            "number",
            "The fraction that is destroyed: as given, or from the depth of the water",
            must=FRACTION,
        ),
        Column("insured", "number", "The fraction of the damage that insurers pay; 0 where none is given"),
        Column("loss", "number", "Value x damage x (1 - insured)", must=FILLED),
        Column("position_id", "text", "The position that it secures, if any"),
    ),
)
SITE_SHOCKS = Table(
    "results.site_shocks",
    "Each issuer's steps from the losses at its sites to its new PD and share price",
    (
        Column("issuer_id", "text", "The issuer", key=True),
        _SCENARIO,
        Column("sites", "integer", "Its sites, with those of the others of its group that share its statements"),
        Column("loss", "number", "Their uninsured loss, in the study's currency", must=FILLED),
        *SHOCK_COLUMNS,
        Column("left_out", "text", "Why it has no shock, as in `stress_assets`. Its collateral still counts"),
    ),
)
COLLATERAL_DAMAGE = Table(
    "results.collateral_damage",
    "What each event does to each property or site that secures a position",
    (
        _SCENARIO,
        Column("portfolio", "text", "The portfolio", key=True),
        Column("position_id", "text", "The position", key=True),
        Column("property_id", "text", "The property or site", key=True),
        Column("issuer_id", "text", "The borrower"),
        Column("uninsured_damage", "number", "The fraction of its value that is lost for good", must=FILLED | FRACTION),
    ),
)
SITE_COLLATERAL = Table(
    "results.site_collateral",
    "What each event does to the loss given default of each secured position",
    (
        _SCENARIO,
        Column("portfolio", "text", "The portfolio", key=True),
        Column("position_id", "text", "The position", key=True),
        Column("issuer_id", "text", "The borrower"),
        Column("exposure_at_default", "number", "E, in the study's currency"),
        Column("collateral", "number", "The value of the properties and sites that secure it, before the haircut"),
        Column("loss", "number", "Their uninsured loss"),
        Column(
            "lgd_rise",
            "number",
            "The fraction of E that they no longer cover. The first year's LGD rises by this, up to 1",
            must=FILLED | FRACTION,
        ),
    ),
)
