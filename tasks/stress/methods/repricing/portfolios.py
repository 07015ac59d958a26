"""The reverse stress test, and how much of each portfolio's figure rests on estimates and book values."""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.errors import did_you_mean, some_of
from climrisk.study.stress_methods import StressMethodSettings
from climrisk.tasks.stress.assets.shocks import CurveShifter
from climrisk.tasks.stress.engine import Engine
from climrisk.tasks.stress.methods.repricing.cases import snapshot
from climrisk.tasks.stress.methods.repricing.priced import PricedScenario
from climrisk.tasks.stress.methods.repricing.shocks import repriced
from climrisk.tasks.stress.methods.repricing.tables import PORTFOLIOS

_MULTIPLES = (0.0, 1.0, 4.0, 16.0, 100.0, 1000.0)


def run(ctx: StepContext) -> None:
    rows = ctx.query_file("stress/repricing_portfolios")
    limits = _limits(ctx)
    rows["ecl_limit"] = rows["portfolio"].map(limits).astype(float).where(rows["is_testable"])
    rows["gap_multiple"] = np.nan
    if not (tested := rows[rows["ecl_limit"].notna()]).empty:
        engine, shifter = Engine(ctx), CurveShifter(ctx)
        for scenario, own in tested.groupby("scenario"):
            priced = PricedScenario(ctx, str(scenario))
            found = [_reaching(limits[name], _added_ecl(engine, shifter, priced, name)) for name in own["portfolio"]]
            rows.loc[own.index, "gap_multiple"] = found
    ctx.write(PORTFOLIOS, rows)


def _limits(ctx: StepContext) -> dict[str, float]:
    given = ctx.settings(StressMethodSettings).ecl_limit
    portfolios = ctx.query("SELECT DISTINCT portfolio FROM inputs.holdings ORDER BY 1")["portfolio"].tolist()
    if not isinstance(given, dict):
        return {} if given is None else dict.fromkeys(portfolios, given)
    for name in given:
        if name not in portfolios:
            hint = did_you_mean(name, portfolios) or f" The portfolios are: {some_of(portfolios)}."
            # It may exist in another quarter, and no other figure depends on it.
            ctx.note(
                "repricing: ecl_limit", f'"{name}" is not a portfolio, so it has no reverse test.{hint}', "warning"
            )
    return given


def _reaching(limit: float, added_ecl: Callable[[float], float]) -> float:
    """The multiple of the gap at which added ECL is the limit, to five digits, or NaN if none will do."""
    from scipy.optimize import brentq  # Late, since it is slow to load and most studies set no limit.

    excess = cache(lambda multiple: added_ecl(multiple) - limit)
    above = next((index for index, multiple in enumerate(_MULTIPLES) if excess(multiple) >= 0), None)
    if not above:
        return np.nan if above is None else 0.0
    return float(brentq(excess, _MULTIPLES[above - 1], _MULTIPLES[above], xtol=1e-9, rtol=1e-5))


def _added_ecl(
    engine: Engine, shifter: CurveShifter, priced: PricedScenario, portfolio: str
) -> Callable[[float], float]:
    """The portfolio's added ECL in the last snapshot, as a function of the multiple of the price gap."""
    book, issuers, year = engine.book, priced.issuers, priced.repricing_years()[-1]
    lines = book.obligor_portfolio == book.portfolios.index(portfolio).as_py()
    held = book.issuer_indices(pd.Index(issuers["issuer_id"]))[lines]
    borrowers = issuers.iloc[held[held >= 0]]

    def at(multiple: float) -> float:
        case = snapshot(priced, repriced(borrowers, multiple), shifter, year, multiple)
        totals = engine.totals(case).set_index("portfolio")
        return float((totals["ecl"] - totals["base_ecl"]).fillna(0.0)[portfolio])

    return at
