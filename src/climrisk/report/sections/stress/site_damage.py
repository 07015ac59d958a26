"""How each flood or storm reaches the sites, their owners and the loans that they secure."""

from climrisk.report.blocks import Block, Column, Heading, Paragraph, Table
from climrisk.report.formats import COUNT, MONEY, PERCENT
from climrisk.report.sections.stress.figures import COST, NAME
from climrisk.store.run import Run

_MOST_EXPLAINED = 10
_ABOUT = (
    "Each event is taken to happen in the first year, so its figures say what it would cost, and not how likely it is."
    " The uninsured damage comes off the owner's assets, which raises its PD. Where a site or property secures a"
    " loan, it raises that loan's loss given default (LGD). Lost business is not counted."
)
_EVENTS = """
    SELECT scenario, count(*) AS sites, count(*) FILTER (damage > 0) AS damaged, fsum(value) AS value,
        fsum(value * damage) AS destroyed, fsum(loss) AS loss
    FROM results.site_losses GROUP BY scenario ORDER BY loss DESC, scenario"""
_SECURED = """
    SELECT scenario, count(*) AS positions, count(*) FILTER (loss > 0) AS damaged, fsum(collateral) AS value,
        fsum(loss) AS loss, fsum(lgd_rise * exposure_at_default) AS uncovered
    FROM results.site_collateral GROUP BY scenario ORDER BY uncovered DESC, scenario"""
_OWNERS = f"""
    WITH costs AS (
        SELECT issuer_id, scenario, fsum({COST}) AS cost
        FROM results.stress_issuers WHERE method = 'site_damage' GROUP BY ALL
    )
    SELECT s.*, {NAME}, cost
    FROM results.site_shocks AS s JOIN inputs.profiles USING (issuer_id) JOIN costs USING (issuer_id, scenario)
    WHERE scenario = ? AND shock > 0 ORDER BY cost DESC, issuer_id LIMIT {_MOST_EXPLAINED}"""
_COLLATERAL = f"""
    SELECT c.*, {NAME}
    FROM results.site_collateral AS c JOIN inputs.profiles USING (issuer_id)
    WHERE scenario = ? AND lgd_rise > 0
    ORDER BY lgd_rise * exposure_at_default DESC, portfolio, position_id LIMIT {_MOST_EXPLAINED}"""

_EVENT_COLUMNS = [
    Column("scenario", "Event"),
    Column("sites", "Sites", COUNT),
    Column("damaged", "Damaged", COUNT),
    Column("value", "Value", MONEY),
    Column("destroyed", "Destroyed", MONEY),
    Column("loss", "Uninsured", MONEY),
]
_SECURED_COLUMNS = [
    Column("scenario", "Event"),
    Column("positions", "Loans reached", COUNT),
    Column("damaged", "With damage", COUNT),
    Column("value", "Collateral", MONEY),
    Column("loss", "Uninsured damage", MONEY),
    Column("uncovered", "Exposure that loses its cover", MONEY),
]
_OWNER_COLUMNS = [
    Column("name", "Issuer"),
    Column("sites", "Sites", COUNT),
    Column("loss", "Uninsured damage", MONEY),
    Column("shock", "Assets lost", PERCENT),
    Column("pd", "PD before", PERCENT),
    Column("new_pd", "PD after", PERCENT),
    Column("share_return", "Shares", PERCENT),
    Column("cost", "Loss", MONEY),
]
_COLLATERAL_COLUMNS = [
    Column("name", "Borrower"),
    Column("position_id", "Position"),
    Column("exposure_at_default", "Exposure", MONEY),
    Column("collateral", "Collateral", MONEY),
    Column("loss", "Uninsured damage", MONEY),
    Column("lgd_rise", "Rise of LGD", PERCENT),
]


def site_damage_blocks(run: Run) -> list[Block]:
    """Lays out the method `site_damage`, if it ran. The issuers and loans are those of the most destructive event."""
    events, secured = run.rows(_EVENTS), run.rows(_SECURED)
    if not (events or secured):
        return []
    worst, worst_secured = ((own or other)[0]["scenario"] for own, other in ((events, secured), (secured, events)))
    return [
        Heading("Damage to sites and properties"),
        Paragraph(_ABOUT),
        Table("Events", _EVENT_COLUMNS, events, source="results.site_losses"),
        Table(
            "From damage to a loss",
            _OWNER_COLUMNS,
            run.rows(_OWNERS, [worst]),
            note=f"{worst}: the owners that cost the portfolios most, in added ECL and share value together.",
            source="results.site_shocks",
        ),
        Table("Collateral", _SECURED_COLUMNS, secured, source="results.site_collateral"),
        Table(
            "Loans that lose most cover",
            _COLLATERAL_COLUMNS,
            run.rows(_COLLATERAL, [worst_secured]),
            note=f"{worst_secured}. The rise is the first year's, in points of exposure, and the LGD stops at 100%.",
            source="results.site_collateral",
        ),
    ]
