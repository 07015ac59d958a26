"""The emissions that the carbon price applies to."""

from climrisk.engine.context import StepContext
from climrisk.errors import some_of
from climrisk.tasks.structural_pd.tables import EMISSIONS


def run(ctx: StepContext) -> None:
    issuers = ctx.query_file("structural_pd/emissions")
    for issuer_id, rule, detail in issuers[["issuer_id", "broken_rule", "detail"]].dropna().values:
        ctx.exclude(issuer_id, rule, f"{detail} It keeps its PD, and has no climate PD.")
    for issuer_id in issuers.loc[issuers["emissions"].isna(), "issuer_id"]:
        note = "No scope 1 emissions had been published, so it keeps its PD and has no climate PD."
        ctx.note(issuer_id, note, "warning")
    usable = issuers[issuers["emissions"].notna() & issuers["broken_rule"].isna()]
    for issuer_id, warning in usable[["issuer_id", "warning"]].dropna().values:
        ctx.note(issuer_id, warning, "warning")
    if lacking := list(usable.loc[usable["scope2"].isna(), "issuer_id"]):
        note = f"Scope 2 is missing, so only scope 1 is priced, for {len(lacking):,} of {len(usable):,} issuers"
        ctx.note("scope 2", f"{note}: {some_of(lacking)}.", "warning")
    ctx.write(EMISSIONS, usable)
