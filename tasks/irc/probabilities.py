"""The cube of migration probabilities by kind of issuer and greenness."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats
from climrisk.models.credit import DEFAULT_GRADE, GRADES
from climrisk.models.irc import GreenPremium, SpreadPanel, adjust_pd, estimate_green_premium
from climrisk.models.irc.green_premium import GREENNESS
from climrisk.study.models.irc import IrcSettings
from climrisk.tasks.axes import indices_in
from climrisk.tasks.inputs.migration import read_matrices
from climrisk.tasks.irc import tables
from climrisk.tasks.irc.greenness import CLASSES, greenness
from climrisk.tasks.irc.notes import Note, record_notes
from climrisk.tasks.irc.spread_panel import cite_no_panel, read_spread_panel
from climrisk.tasks.irc.tables import KINDS

LIVE_GRADES = GRADES[:DEFAULT_GRADE]
_SHAPE = (len(KINDS), len(LIVE_GRADES), len(GREENNESS))


@dataclass(frozen=True)
class Ratios:
    """`values` and `sources` are shaped (kinds, grades, classes)."""

    values: Floats
    sources: np.ndarray
    premium: GreenPremium | None
    notes: list[Note]


def run(ctx: StepContext) -> None:
    if not _held_kinds(ctx):
        return
    settings = ctx.settings(IrcSettings)
    matrices, ratios = kind_matrices(ctx), find_ratios(ctx, settings.green_grade)
    cube = migration_cube(matrices, ratios.values)
    record_notes(ctx, ratios.notes)
    _note_limits(ctx, matrices, ratios.values, cube)
    _note_order(ctx, ratios)
    if ratios.premium is None:
        cite_no_panel(ctx)

    def in_use(rows: pd.DataFrame) -> pd.DataFrame:
        rows = rows[rows["kind"].isin(_held_kinds(ctx))]
        return rows if settings.brown_grade else rows[rows["greenness"] != "brown"]

    moves = _grid(kind=KINDS, greenness=CLASSES, grade=LIVE_GRADES, to_grade=GRADES)
    ctx.write(tables.MIGRATION, in_use(moves.assign(probability=cube.ravel())))
    cells, pds = _grid(kind=KINDS, grade=LIVE_GRADES, greenness=GREENNESS), cube[..., -1].transpose(0, 2, 1)
    source_grades = None if ratios.premium is None else np.array([*LIVE_GRADES, None])[ratios.premium.sources.ravel()]
    pd_table = cells.assign(
        pd=pds[..., -1].repeat(len(GREENNESS)),
        ratio=ratios.values.ravel(),
        adjusted_pd=pds[..., :-1].ravel(),
        source=ratios.sources.ravel(),
        source_grade=source_grades,
    )
    ctx.write(tables.PD, in_use(pd_table))
    if (premium := ratios.premium) is not None:
        observed = cells.assign(
            observations=premium.observations.ravel(),
            issuers=premium.issuers.ravel(),
            spread_bp=premium.spreads.ravel() * 1e4,
            overall_spread_bp=premium.overall_spreads.repeat(len(GREENNESS)) * 1e4,
            p_value=premium.p_values.ravel(),
        )
        ctx.write(tables.GREEN_PREMIUM, observed[observed["observations"] > 0])


def kind_matrices(ctx: StepContext) -> Floats:
    """Stacks the rows of AAA to CCC, shaped (kinds, 7, 8). A kind that no covered issuer has is NaN."""
    matrices, unused = read_matrices(ctx), np.full((len(GRADES), len(GRADES)), np.nan)
    held = _held_kinds(ctx)
    return np.array([(matrices[kind] if kind in held else unused)[:DEFAULT_GRADE] for kind in KINDS])


def _held_kinds(ctx: StepContext) -> set[str]:
    return set(ctx.arrow(tables.ISSUERS.name)["kind"].unique().to_pylist())


def migration_cube(matrices: Floats, ratios: Floats) -> Floats:
    """Stacks the adjusted matrices, shaped (kinds, classes, 7, 8). The last class, ungraded, is not adjusted."""
    grades = np.arange(len(LIVE_GRADES))
    return np.array(
        [
            [adjust_pd(matrix, grades, column) for column in (*by_grade.T, 1.0)]
            for matrix, by_grade in zip(matrices, ratios, strict=True)
        ]
    )


def find_ratios(ctx: StepContext, green_grade: str) -> Ratios:
    settings = ctx.settings(IrcSettings)
    values, sources = np.ones(_SHAPE), np.full(_SHAPE, "unadjusted")
    if settings.pd_ratios is not None:
        ctx.cite("inputs.spreads", [])
        for shade, by_grade in settings.pd_ratios.items():
            for grade, ratio in by_grade.items():
                cells = np.s_[: KINDS.index("sovereign"), GRADES.index(grade), GREENNESS.index(shade)]
                values[cells], sources[cells] = ratio, "given"
        text = "PDs are multiplied by the ratios in `pd_ratios`, but for AAA and sovereigns."
        return Ratios(values, sources, None, [Note("PD adjustment", text, "assumption")])
    if not ctx.arrow("inputs.spreads").num_rows:
        text = "With no `spreads` input and no `pd_ratios`, PDs are not adjusted: the variant `pd` equals `base`."
        return Ratios(values, sources, None, [Note("PD adjustment", text, "fallback")])
    return _measured_ratios(ctx, green_grade)


def _measured_ratios(ctx: StepContext, green_grade: str) -> Ratios:
    settings = ctx.settings(IrcSettings)
    rows, notes = read_spread_panel(ctx)
    rows = rows[rows["kind"] != "sovereign"]
    panel = SpreadPanel(
        rows["spread_bp"].to_numpy(np.float64) / 1e4,
        pd.factorize(rows["issuer_id"], sort=True)[0],
        pd.factorize(rows["date"], sort=True)[0],
        indices_in(rows["kind"], KINDS),
        indices_in(rows["grade"], LIVE_GRADES),
        greenness(rows["environmental_grade"], green_grade, settings.brown_grade),
    )
    premium = estimate_green_premium(panel, kind_count=len(KINDS), lgd=settings.lgd, significance=settings.significance)
    own = premium.sources == np.arange(len(LIVE_GRADES))[:, None]
    sources = np.select([own, premium.sources >= 0], ["measured", "borrowed"], "unadjusted")
    for kind, measured in zip(KINDS[:-1], own.any(axis=2), strict=False):
        if grades := ", ".join(np.array(LIVE_GRADES)[measured]):
            text = f"For {kind} issuers the premium is measured in {grades}. Other grades but AAA take the nearest."
            notes.append(Note("PD adjustment", text, "assumption"))
        elif kind in _held_kinds(ctx):
            text = f"No grade of {kind} issuers has enough spreads and a significant premium, so none is adjusted."
            notes.append(Note("PD adjustment", text, "fallback"))
    return Ratios(premium.ratios, sources, premium, notes)


def _note_order(ctx: StepContext, ratios: Ratios) -> None:
    in_use = ratios.values if ctx.settings(IrcSettings).brown_grade else ratios.values[..., :-1]
    if inverted := ", ".join(np.array(LIVE_GRADES)[(np.diff(in_use) < 0).any(axis=(0, 2))]):
        why = (
            "Check `pd_ratios`: a class or grade that it does not name keeps a ratio of one."
            if ratios.premium is None
            else "Either the spreads say so, or the classes borrow their ratios from different grades. "
            "See `irc_green_premium`; `pd_ratios` overrides it."
        )
        ctx.note("order of PDs", f"In {inverted}, a greener class has the higher PD. {why}", "warning")


def _note_limits(ctx: StepContext, matrices: Floats, ratios: Floats, cube: Floats) -> None:
    wanted, reached = matrices[..., -1:] * ratios, cube[:, :-1, :, -1].transpose(0, 2, 1)
    if short := ", ".join(np.array(LIVE_GRADES)[(wanted > reached + 1e-12).any(axis=(0, 2))]):
        note = f"The adjusted PD of {short} is cut short: it has used up the whole probability of keeping the grade."
        ctx.note("PD ceiling", note, "warning")


def _grid(**levels: tuple[str, ...]) -> pd.DataFrame:
    return pd.MultiIndex.from_product(list(levels.values()), names=list(levels)).to_frame(index=False)
