"""Attributes each issuer's reported or estimated emissions to the portfolios, and says what is missing."""

import math

from climrisk.engine.context import StepContext
from climrisk.engine.findings import NoteKind
from climrisk.errors import counted, some_of
from climrisk.tasks.carbon_metrics.sector_rows import sector_rows
from climrisk.tasks.carbon_metrics.tables import CARBON_ATTRIBUTION

MOST_ATTRIBUTION = 10
"""A loan may outgrow last year's balance sheet. At over ten times the value, one of the two is wrong."""

_CHECK = "Check the `scale` and currency of `financials` and `positions`."
_NOTES: dict[str, tuple[str, str]] = {
    "far_above_value": (
        "attribution",
        f"A portfolio's exposure is over {MOST_ATTRIBUTION} times the issuer's value, so that value is not used. It "
        "would give more than all the emissions, of: {issuers}. " + _CHECK,
    ),
    "above_value": (
        "attribution",
        "A portfolio's exposure exceeds the issuer's value, which gives it more than all the emissions, of: {issuers}. "
        "`carbon_inventory` holds that share to 100%. " + _CHECK,
    ),
    "above_assets": (
        "attribution",
        "Exposure times the factor is more than the balance sheet accounts for, since a portfolio's exposure exceeds "
        "the value of: {issuers}. " + _CHECK,
    ),
    "report_unused": (
        "reports",
        "With no value to divide by, a report cannot be attributed, so score 5 stands in for {count}: {issuers}. Give "
        "their `total_assets` in `financials`.",
    ),
    "no_value": (
        "values",
        "There is no value by which to attribute the emissions of {count}: {issuers}. Give their `total_assets` in "
        "`financials`, or `per_assets` in `emission_factors`.",
    ),
    "no_code": (
        "estimates",
        "Emissions cannot be estimated without a sector that is recognised, for {count}: {issuers}. Give their `nace` "
        "in `issuers`.",
    ),
    "no_factor": (
        "estimates",
        "Emissions can be neither read nor estimated for {count}: {issuers}. Give the input `emission_factors` with "
        "`sector`, `scope` and `per_assets` for their NACE codes, which needs no statements; or give their `emissions` "
        "and `financials`.",
    ),
}
# Gaps in coverage are shown beside every figure. They are warned of only where they are most of the story.
_GAPS = ("no_value", "no_code", "no_factor")
_GAPS_WARNED_FROM = 0.25


def run(ctx: StepContext) -> None:
    sector_rows(ctx)  # so that `climrisk check` finds a fault in the setting
    limit = {"most_attribution": MOST_ATTRIBUTION}
    ctx.bind_query_file("carbon_metrics/business_positions")
    ctx.write_query_file(CARBON_ATTRIBUTION, "carbon_metrics/carbon_attribution", **limit)
    ctx.bind("attributed", ctx.written[CARBON_ATTRIBUTION.name])
    coverage = ctx.query_file("carbon_metrics/coverage")
    for portfolio, gross, covered in coverage.itertuples(index=False):
        ctx.cover(portfolio, gross, covered)

    doubts = ctx.query_file("carbon_metrics/doubts", **limit)
    uncovered = math.fsum(doubts.loc[doubts["doubt"].isin(_GAPS), "exposure"])
    gaps_matter = uncovered > _GAPS_WARNED_FROM * math.fsum(coverage["gross"])
    for doubt, (subject, text) in _NOTES.items():
        if len(own := doubts[doubts["doubt"] == doubt]):
            note = text.format(issuers=some_of(own["issuer_id"].tolist()), count=counted(len(own), "issuer"))
            is_mild = doubt == "report_unused" or (doubt in _GAPS and not gaps_matter)
            kind: NoteKind = "fallback" if is_mild else "warning"
            ctx.note(subject, note, kind, exposure=math.fsum(own["exposure"]))
