"""What the sites' losses do to their owners, and to the positions that they secure."""

import numpy as np

from climrisk.engine.context import StepContext
from climrisk.errors import InputError, counted, some_of
from climrisk.models.stress.site_damage import lgd_rise
from climrisk.study.stress_methods import StressMethodSettings
from climrisk.tasks.stress.assets.shocks import LEFT_OUT, warn_of, warn_of_extremes, with_effects
from climrisk.tasks.stress.methods.site_damage import NAME
from climrisk.tasks.stress.methods.site_damage.tables import SITE_COLLATERAL, SITE_LOSSES, SITE_SHOCKS

_UNSECURING = """
    SELECT DISTINCT site_id, position_id FROM results.site_losses
    ANTI JOIN pledges USING (scenario, site_id) WHERE position_id IS NOT NULL ORDER BY ALL"""
_AMBIGUOUS = "SELECT site_id, position_id FROM pledges WHERE is_ambiguous ORDER BY ALL LIMIT 1"
_PARTLY_LISTED = """
    SELECT any_value(issuer_id) AS issuer_id FROM pledges GROUP BY portfolio, position_id
    HAVING count(*) < count(DISTINCT site_id) * count(DISTINCT scenario) ORDER BY 1"""
_COLLATERAL = """
    SELECT scenario, portfolio, position_id, issuer_id, exposure_at_default,
        fsum(value ORDER BY site_id) AS collateral, fsum(loss ORDER BY site_id) AS loss
    FROM pledges GROUP BY ALL"""


def run(ctx: StepContext) -> None:
    if ctx.arrow(SITE_LOSSES.name).num_rows:
        _write_collateral(ctx)
        _write_shocks(ctx)


def _write_shocks(ctx: StepContext) -> None:
    owners = ctx.query_file("stress/site_owners")
    owners = with_effects(owners.assign(shock=(owners["loss"] / owners["assets"]).clip(upper=1)))
    ctx.write(SITE_SHOCKS, owners)
    # A mortgage's borrower has no balance sheet, and is no cause for a warning.
    for rule, reason in LEFT_OUT.items():
        unmoved = owners.loc[(owners["left_out"] == rule) & (owners["unpledged_loss"] > 0), "issuer_id"]
        warn_of(ctx, f"{NAME}: no PD moves", unmoved, f"Damage cannot move the PD of {{}} {reason}")
    warn_of_extremes(ctx, NAME, owners)


def _write_collateral(ctx: StepContext) -> None:
    ctx.bind_query_file("stress/pledges")
    for site, position in ctx.query(_AMBIGUOUS).to_numpy():
        raise InputError(
            f"The site {site} secures the position {position}. Several borrowers have a position of that name, and the"
            " site's owner is none of them.\nGive the positions names that differ between the portfolios."
        )
    if len(idle := ctx.query(_UNSECURING)):
        note = f"No bond or loan has the `position_id` of {counted(len(idle), 'site')}, so they secure nothing"
        ctx.note(f"{NAME}: unknown positions", f"{note}: {some_of(idle['position_id'].unique().tolist())}.", "warning")
    warn_of(
        ctx,
        f"{NAME}: unlisted collateral",
        ctx.query(_PARTLY_LISTED)["issuer_id"],
        "Collateral counts only in the events that list it, so list spared sites with a `damage` of 0 for {}",
    )
    secured = ctx.query(_COLLATERAL)
    amounts = (secured[name].to_numpy(np.float64) for name in ("exposure_at_default", "collateral", "loss"))
    exposure, collateral, loss = amounts
    rise = lgd_rise(exposure, collateral, loss, ctx.settings(StressMethodSettings).haircut)
    ctx.write(SITE_COLLATERAL, secured.assign(lgd_rise=rise))
