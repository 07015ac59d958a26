"""The headline figures of `irc`, with what a reader of each must know."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from climrisk.engine.context import StepContext
from climrisk.models.irc import Charge
from climrisk.tasks.inputs.borrowed import parent_rating_caveats
from climrisk.tasks.irc import tables
from climrisk.tasks.irc.books import HeldIssuers

MARKED_TO_SPREADS = (
    "It marks loans to bond spreads, as if they were traded, so it is no capital for a loan book: read the default"
    " risk charge."
)
_NAMES = {"irc": "Incremental risk charge", "default": "Default risk charge"}

Charges = Mapping[tuple[str, str], Charge]
"""By variant and measure."""


@dataclass(frozen=True)
class PortfolioFacts:
    """A row of results.irc_portfolios."""

    portfolio: str
    issuers: int
    pooled_issuers: int
    covered_share: float
    leading_measure: str
    has_basel_loadings: bool
    pd_effect_needs: str | None
    factor_effect_needs: str | None


def pd_effect_needs(ctx: StepContext, portfolio: HeldIssuers) -> str | None:
    """Says which input the effect on PDs lacks.

    None where it was measured. Spreads that were tested and show no premium have measured it.
    """
    premium, ratios = ctx.frame(tables.GREEN_PREMIUM.name), ctx.frame(tables.PD.name)
    needs = []
    if premium["p_value"].isna().all() and (ratios["source"] == "unadjusted").all():
        needs.append("`spreads` of green and non-green issuers (or the setting `pd_ratios`)")
    if portfolio.issuers["environmental_grade"].isna().all():
        needs.append("environmental grades in `esg_ratings`")
    return ", and ".join(needs) or None


def factor_effect_needs(ctx: StepContext) -> str | None:
    if "environmental" in set(ctx.frame(tables.FACTORS.name)["role"]):
        return None
    return "a green or brown index in `factors`, or `prices` of five green and five non-green issuers"


def unmeasured_caveats(facts: PortfolioFacts, *, of_factors: bool = True) -> list[str]:
    effects = {"on PDs": facts.pd_effect_needs, "on correlations": facts.factor_effect_needs if of_factors else None}
    return [f"Climate's effect {on} was not measured: that needs {needs}." for on, needs in effects.items() if needs]


def record_headlines(ctx: StepContext, portfolios: Sequence[tuple[PortfolioFacts, Charges, Charges]]) -> None:
    """Records the headlines, from each portfolio's facts, its charges, and those at Basel's correlation.

    The summary gives a portfolio of loans one figure: the default charge at Basel's correlation.
    """
    borrowed = parent_rating_caveats(ctx)
    for facts, charges, at_basel in portfolios:
        measure, more = facts.leading_measure, borrowed.get(facts.portfolio, "")
        is_loans, name, caveats = measure == "default", _NAMES[measure], [*unmeasured_caveats(facts), more]
        own = charges["combined", measure], charges["base", measure]
        _headline(ctx, facts, name, *own, caveats, in_summary=facts.has_basel_loadings or not is_loans)
        if not facts.has_basel_loadings:
            figures = at_basel["pd", measure], at_basel["base", measure]
            of_pds = [*unmeasured_caveats(facts, of_factors=False), more]
            _headline(ctx, facts, f"{name} at Basel's correlation", *figures, of_pds, in_summary=True)
        if is_loans:
            figures = charges["combined", "irc"], charges["base", "irc"]
            _headline(ctx, facts, _NAMES["irc"], *figures, [MARKED_TO_SPREADS, *caveats], in_summary=False)


def _headline(
    ctx: StepContext,
    facts: PortfolioFacts,
    name: str,
    charge: Charge,
    base: Charge,
    caveats: list[str],
    *,
    in_summary: bool,
) -> None:
    """Without the effect on PDs, a comparison with `base` would read as if climate added nothing."""
    is_measured = facts.pd_effect_needs is None
    ctx.headline(
        facts.portfolio,
        f"{name} (99.9%, one year)",
        charge.value,
        unit="money",
        covered_share=facts.covered_share,
        without_climate=base.value if is_measured else None,
        value_se=charge.standard_error,
        change_se=charge.minus(base).standard_error if is_measured else None,
        caveat=" ".join(filter(None, caveats)) or None,
        method_version=2,
        in_summary=in_summary,
    )
