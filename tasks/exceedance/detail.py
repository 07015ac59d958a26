"""Which issuers are shown in detail."""

from climrisk.engine.context import StepContext
from climrisk.study.models.exceedance import ExceedanceSettings
from climrisk.tasks.exceedance.notes import note_issuers
from climrisk.tasks.exceedance.tables import DETAIL


def run(ctx: StepContext) -> None:
    settings = ctx.settings(ExceedanceSettings)
    ranked = list(ctx.query_file("exceedance/ranking")["issuer_id"])
    named, covered = dict.fromkeys(settings.detail_issuers), set(ranked)
    chosen = [issuer_id for issuer_id in named if issuer_id in covered] if named else ranked[: settings.detail_count]
    left_out = [issuer_id for issuer_id in named if issuer_id not in covered]
    note_issuers(ctx, "detail_issuers", "An excluded issuer cannot be shown in detail", left_out, "warning")
    ctx.write(DETAIL, [{"issuer_id": issuer_id, "position": index} for index, issuer_id in enumerate(chosen, 1)])
