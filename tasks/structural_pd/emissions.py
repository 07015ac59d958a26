"""The emissions that the carbon price applies to, and the share of their cost that is passed on."""

from climrisk.engine.context import StepContext
from climrisk.errors import some_of
from climrisk.study.models.structural_pd import StructuralPdSettings
from climrisk.tasks.inputs.pass_through import pass_through
from climrisk.tasks.structural_pd.tables import EMISSIONS


def run(ctx: StepContext) -> None:
    issuers = ctx.query_file("structural_pd/emissions")
    for issuer_id, rule, detail in issuers[["issuer_id", "broken_rule", "detail"]].dropna().values:
        ctx.exclude(issuer_id, rule, f"{detail} It keeps its PD, and has no climate PD.")
    if silent := list(issuers.loc[issuers["emissions"].isna(), "issuer_id"]):
        note = f"These had published no scope 1, so they keep their PD and have no climate PD: {some_of(silent)}."
        ctx.note("no emissions", note, "fallback")
    usable = issuers[issuers["emissions"].notna() & issuers["broken_rule"].isna()]
    for issuer_id, warning in usable[["issuer_id", "warning"]].dropna().values:
        ctx.note(issuer_id, warning, "warning")
    if lacking := list(usable.loc[usable["scope2"].isna(), "issuer_id"]):
        note = f"Scope 2 is missing, so only scope 1 is priced, for {len(lacking):,} of {len(usable):,} issuers"
        ctx.note("scope 2", f"{note}: {some_of(lacking)}.", "fallback")
    passed_on = pass_through(ctx, usable, ctx.settings(StructuralPdSettings).pass_through)
    ctx.write(EMISSIONS, usable.assign(pass_through=passed_on))
