"""What an event does to the sites' owners, and to the positions that sites and properties secure."""

import pyarrow as pa

from climrisk.engine.context import StepContext
from climrisk.models.stress import secured_lgd
from climrisk.sql import load_sql
from climrisk.study.stress_methods import StressMethodSettings
from climrisk.tasks.stress.assets.shocks import LEFT_OUT, warn_of, warn_of_extremes, with_effects
from climrisk.tasks.stress.collateral import pledges
from climrisk.tasks.stress.methods.site_damage import NAME
from climrisk.tasks.stress.methods.site_damage.losses import event_names
from climrisk.tasks.stress.methods.site_damage.tables import (
    COLLATERAL_DAMAGE,
    SITE_COLLATERAL,
    SITE_LOSSES,
    SITE_SHOCKS,
)


def run(ctx: StepContext) -> None:
    if ctx.arrow(SITE_LOSSES.name).num_rows:
        _write_shocks(ctx)
    if names := event_names(ctx):
        _write_collateral(ctx, names)


def _write_shocks(ctx: StepContext) -> None:
    owners = ctx.query_file("stress/site_owners")
    owners = with_effects(owners.assign(shock=(owners["loss"] / owners["assets"]).clip(upper=1)))
    ctx.write(SITE_SHOCKS, owners)
    # A mortgage's borrower has no balance sheet, and is no cause for a warning.
    for rule, reason in LEFT_OUT.items():
        unmoved = owners.loc[(owners["left_out"] == rule) & (owners["unpledged_loss"] > 0), "issuer_id"]
        warn_of(ctx, f"{NAME}: no PD moves", unmoved, f"Damage cannot move the PD of {{}} {reason}")
    warn_of_extremes(ctx, NAME, owners)


def _write_collateral(ctx: StepContext, names: dict[str, str]) -> None:
    ctx.bind("events", pa.table({"spelling": list(names), "scenario": list(names.values())}))
    ctx.bind("pledges", pledges(ctx))
    ctx.write_query_file(COLLATERAL_DAMAGE, "stress/collateral_damage")
    ctx.bind("damage", ctx.written[COLLATERAL_DAMAGE.name])
    secured = ctx.query_arrow(load_sql("stress/secured"))
    exposure, collateral, loss = (secured[name].to_numpy() for name in ("exposure_at_default", "collateral", "loss"))
    kept = 1 - ctx.settings(StressMethodSettings).haircut
    rise = secured_lgd(0.0, exposure, collateral * kept, loss * kept)
    ctx.write(SITE_COLLATERAL, secured.append_column("lgd_rise", [rise]))
