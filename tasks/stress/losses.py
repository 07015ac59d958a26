"""Runs the engine on the baseline and on every case that a method gives."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from pkgutil import resolve_name

import numpy as np
import pandas as pd
import pyarrow as pa

from climrisk.classifications.scenario_names import scenario_key, scenario_title
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of
from climrisk.store.columns import empty_column
from climrisk.study.models.stress import StressSettings
from climrisk.study.tables import Table
from climrisk.tasks.stress.breakdowns import Breakdowns
from climrisk.tasks.stress.cases import BookCase, Case, Lacking
from climrisk.tasks.stress.costs import Costs
from climrisk.tasks.stress.engine import Engine
from climrisk.tasks.stress.headlines import record_headlines
from climrisk.tasks.stress.leads import Leads
from climrisk.tasks.stress.methods import in_order_of_lead
from climrisk.tasks.stress.named import given_scenarios
from climrisk.tasks.stress.path_tables import STACKS
from climrisk.tasks.stress.tables import BASELINE, CASES, NO_METHOD


def run(ctx: StepContext) -> None:
    engine = Engine(ctx)
    book = engine.book
    breakdowns = Breakdowns(engine, ctx.settings(StressSettings).listed_issuers, ctx.as_of.year)
    leads, costs = Leads(ctx, engine), Costs(ctx, book)
    parts: dict[Table, list[pa.Table]] = defaultdict(list)
    outcomes: list[dict[str, object]] = []
    is_covered, covered_shares = np.zeros(len(book.cohort_rows), bool), np.zeros(len(book.shares.obligor))
    cases = chain([_baseline(ctx, engine)], leads.cases(_cases(ctx, engine)))
    for one, figures in engine.figures(_able_to_run(cases, outcomes), breakdowns.obligor_sector):
        case = one.case
        for table, own in breakdowns.tables(one, figures).items() if figures.snapshot_years else ():
            parts[table].append(_labelled(own, case))
        if one.horizon:
            costs.add(one, figures.outcome)
        if case.variant is None and case.method != NO_METHOD:
            outcomes.append(_outcome(case, has_run=True, caveat=case.caveat, shift_kind=case.kind))
            is_covered |= figures.outcome.is_covered
            covered_shares = np.maximum(covered_shares, figures.others["covered_equity_exposure"][1].max(axis=1))
    for table, rows in parts.items():
        ctx.write(table, pa.concat_tables(rows))
    _write_cases(ctx, outcomes)
    ctx.write(STACKS, leads.stacks)
    costs.write(engine.overlay if _has_every_weight(ctx, leads) else None)
    if any(outcome["has_run"] for outcome in outcomes):
        covered_debt = book.by_obligor(book.cohort_obligor, book.cohort_exposure * is_covered)
        _cover(ctx, engine, covered_debt + book.by_obligor(book.shares.obligor, covered_shares))
    record_headlines(ctx)


def _baseline(ctx: StepContext, engine: Engine) -> BookCase:
    everyone = pd.Series(0, index=engine.book.issuers["issuer_id"].to_pandas())
    return engine.placed(Case(BASELINE, NO_METHOD, np.zeros((1, 1)), everyone, snapshot_years=[ctx.as_of.year]))


def _has_every_weight(ctx: StepContext, leads: Leads) -> bool:
    """An overlay without one of its scenarios would look like the whole. The reference scenario adds nothing."""
    settings = ctx.settings(StressSettings)
    known = {*leads.leads, scenario_key(settings.reference_scenario)}
    if missing := [name for name, weight in settings.weights.items() if weight and scenario_key(name) not in known]:
        note = "There is no overlay, since these scenarios of `models.stress.weights` have no figure in this run"
        ctx.note("weights", f"{note}: {some_of(missing)}. Each must be among the study's `scenarios`.", "warning")
    return not missing


def _cases(ctx: StepContext, engine: Engine) -> Iterator[Case | Lacking]:
    """One at a time, since a case can hold a shift for each of many issuers and years."""
    year, snapshots = ctx.as_of.year, ctx.settings(StressSettings).snapshots or ()
    if past := [one for one in snapshots if one < year]:
        fault = f"`models.stress.snapshots` has years before that of `as_of`: {some_of(past)}."
        if len(past) == len(snapshots):
            raise InputError(f"{fault} Give years from {year} on.")
        ctx.note("past snapshots", f"{fault} They are left out.", "repair")
    for method in in_order_of_lead():
        for case in resolve_name(method.cases)(ctx):
            if isinstance(case, Lacking) or case.snapshot_years is not None:
                yield case
            elif not engine.snapshot_years(case):
                reason = f"The scenario ends in {case.last_year}, before the first snapshot."
                yield Lacking(case.method, reason, case.scenario)
            else:
                if case.last_year is not None and max(snapshots, default=0) > case.last_year:
                    note = f"{case.scenario} ends in {case.last_year}, so it has no later snapshot."
                    ctx.note("late snapshots", note, "assumption")
                yield case


def _able_to_run(cases: Iterator[BookCase | Lacking], outcomes: list[dict[str, object]]) -> Iterator[BookCase]:
    """Adds the others to `outcomes`."""
    for case in cases:
        if isinstance(case, Lacking):
            outcomes.append(_outcome(case, has_run=False, lacks=case.reason))
        else:
            yield case


def _labelled(rows: pa.Table, case: Case) -> pa.Table:
    for name in ("scenario", "method", "variant", "caveat"):
        label = getattr(case, name)
        rows = rows.append_column(
            name, pa.repeat(label, len(rows)) if label is not None else empty_column(len(rows), pa.string())
        )
    return rows


def _outcome(case: Case | Lacking, **said: object) -> dict[str, object]:
    title = case.scenario and scenario_title(case.scenario)
    return dict.fromkeys(CASES.column_names) | {"method": case.method, "scenario": case.scenario, "title": title} | said


def _write_cases(ctx: StepContext, outcomes: list[dict[str, object]]) -> None:
    """One row a method and scenario, which has run if any of its cases has. Refuses a scenario that nothing can use."""
    merged: dict[tuple[object, object], dict[str, object]] = {}
    for outcome in sorted(outcomes, key=lambda outcome: not outcome["has_run"]):
        first = merged.setdefault((outcome["method"], outcome["scenario"]), outcome)
        name = "caveat" if first["has_run"] else "lacks"
        if outcome[name] and str(outcome[name]) not in str(first[name]):
            first[name] = f"{first[name] or ''} {outcome[name]}".strip()
    rows = list(merged.values())
    ctx.write(CASES, rows)

    uses = ctx.frame("inputs.scenario_uses")
    ran = [str(row["scenario"]) for row in rows if row["has_run"]]
    used = set(map(scenario_key, [*ran, *uses.loc[uses["model"] != "stress", "scenario"]]))
    for name in ctx.scenarios or ():
        if scenario_key(name) not in used:
            raise InputError(_why_unusable(ctx, name, rows))
    idle = {
        str(row["title"]): row["lacks"]
        for row in rows
        if row["scenario"] and scenario_key(str(row["scenario"])) not in used
    }
    if idle:
        reasons = " ".join(f'"{title}" did not run. {reason}' for title, reason in idle.items())
        ctx.note("scenarios that did not run", reasons, "warning")
    if not ran:
        note = "No method could run, so there is only the baseline. `results.stress_cases` says what each one lacks."
        ctx.note("methods", note, "warning")


def _why_unusable(ctx: StepContext, name: str, outcomes: list[dict[str, object]]) -> str:
    lines = [f'No model of the study can use the scenario "{name}". Correct its name, or take it out of `scenarios`.']
    lines += [
        f"  {row['method']}: {row['lacks']}"
        for row in outcomes
        if row["lacks"] and (row["scenario"] is None or scenario_key(str(row["scenario"])) == scenario_key(name))
    ]
    return "\n".join([*lines, f"The inputs have these scenarios: {some_of(given_scenarios(ctx), 40) or 'none'}."])


def _cover(ctx: StepContext, engine: Engine, covered: np.ndarray) -> None:
    """What at least one method covers in at least one scenario. Each figure has its own coverage besides."""
    book = engine.book
    held = np.bincount(
        book.obligor_portfolio, book.exposure + book.by_obligor(book.shares.obligor, book.shares.exposure)
    )
    part = np.minimum(np.bincount(book.obligor_portfolio, covered), held)
    for portfolio, exposure, covered_exposure in zip(book.portfolios.to_pylist(), held, part, strict=True):
        ctx.cover(portfolio, exposure, covered_exposure)
