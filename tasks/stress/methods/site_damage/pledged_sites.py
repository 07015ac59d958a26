"""The sites that secure a position. They are its collateral in every scenario, as its `properties` are."""

from climrisk.engine.context import StepContext
from climrisk.errors import InputError, counted, some_of
from climrisk.tasks.stress.methods.site_damage import NAME
from climrisk.tasks.stress.methods.site_damage.losses import in_study_currency
from climrisk.tasks.stress.tables import PLEDGED_SITES

_UNSECURING = """
    SELECT DISTINCT site_id, position_id FROM sites
    ANTI JOIN (SELECT property_id AS site_id, position_id FROM pledges) USING (site_id, position_id) ORDER BY ALL"""
_AMBIGUOUS = "SELECT property_id, position_id FROM pledges WHERE is_ambiguous ORDER BY ALL LIMIT 1"
_FURTHER = """
    SELECT DISTINCT ON (portfolio, position_id, property_id) * FROM pledges
    ANTI JOIN inputs.pledged_properties USING (portfolio, position_id, property_id) ORDER BY value DESC"""
_SECURED_TWICE = """
    SELECT DISTINCT issuer_id, position_id FROM further
    SEMI JOIN inputs.pledged_properties USING (portfolio, position_id) ORDER BY ALL"""


def run(ctx: StepContext) -> None:
    sites = ctx.frame("inputs.sites").dropna(subset="position_id")
    ctx.cite("inputs.sites", sites["row_id"])
    ctx.bind("sites", sites.assign(value=in_study_currency(ctx, sites)))
    if sites.empty:
        return
    ctx.bind_query_file("stress/pledges")
    for site, position in ctx.query(_AMBIGUOUS).to_numpy():
        raise InputError(
            f"The site {site} secures the position {position}. Several borrowers have a position of that name, and the"
            " site's owner is none of them.\nGive the positions names that differ between the portfolios."
        )
    if len(idle := ctx.query(_UNSECURING)):
        note = f"No bond or loan has the `position_id` of {counted(len(idle), 'site')}, so they secure nothing"
        ctx.note(f"{NAME}: unknown positions", f"{note}: {some_of(idle['position_id'].unique().tolist())}.", "warning")
    ctx.write(PLEDGED_SITES, ctx.query_arrow(_FURTHER))
    ctx.bind("further", ctx.written[PLEDGED_SITES.name])
    if len(twice := ctx.query(_SECURED_TWICE)):
        note = (
            f"Both `sites` and `properties` secure these positions, and their values add up: "
            f"{some_of(twice['position_id'])}. Where a site is the property, make its `site_id` the `property_id`."
        )
        ctx.note("sites and properties", note, "warning", issuers=twice["issuer_id"])
