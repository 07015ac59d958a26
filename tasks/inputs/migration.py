"""The one-year migration matrix of each kind of issuer."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.errors import InputError
from climrisk.models.arrays import Floats
from climrisk.models.credit import GRADES, STANDARD_MIGRATION, CleanMigration, clean_migration

KINDS = ("corporate", "financial", "sovereign")
_STANDARD = "Figure 3 of Garnier, Gaudemet and Gruz (2022), a matrix for corporate loans"


def migration_by_kind(ctx: StepContext, kinds: Iterable[str] = KINDS) -> dict[str, Floats]:
    """An 8 by 8 matrix for each of `kinds`: the kind's own, else the one given for all, else the standard one.

    The step must read `inputs.migration`. Repairs and fallbacks are noted, and only the matrices used are cited.
    """
    rows = ctx.frame("inputs.migration")
    given = dict(list(rows.groupby(rows["kind"].fillna(""))))
    source = {kind: kind if kind in given else "" for kind in sorted(set(kinds))}
    ctx.cite("inputs.migration", [])
    matrices = {name: _matrix(ctx, given[name], name) for name in sorted(set(source.values())) if name in given}
    if lacking := [kind for kind, name in source.items() if name not in matrices]:
        if given:
            note = f"`migration` has no matrix for {' or '.join(lacking)} issuers, so theirs is {_STANDARD}."
            ctx.note("migration", note, "fallback")
        else:
            ctx.note("migration", f"With no `migration` input, ratings migrate by {_STANDARD}.", "assumption")
    return {kind: matrices.get(name, STANDARD_MIGRATION) for kind, name in source.items()}


def _matrix(ctx: StepContext, rows: pd.DataFrame, kind: str) -> Floats:
    name = f"the migration matrix for {kind} issuers" if kind else "the migration matrix"
    place = f"{rows['source_file'].iloc[0]}, {name}"
    ctx.cite("inputs.migration", rows["row_id"])
    table = rows.pivot(index="from_grade", columns="to_grade", values="probability")
    if lacking := [grade for grade in GRADES[:-1] if grade not in table.index]:
        raise InputError(f"{place}: there is no row for {', '.join(lacking)}. Give a row for each of AAA to CCC.")
    if "D" not in table.columns:
        raise InputError(f"{place}: there is no column D. Add each grade's probability of default.")
    table = table.reindex(index=[grade for grade in GRADES if grade in table.index], columns=[*GRADES, "NR"])
    cells = table.fillna(0.0).to_numpy(np.float64)
    try:
        clean = clean_migration(cells[:, :-1], cells[:, -1])
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
    _note_repairs(ctx, name, clean, blanks=int(table.iloc[: len(GRADES) - 1, :-1].isna().to_numpy().sum()))
    return clean.matrix


def _note_repairs(ctx: StepContext, name: str, clean: CleanMigration, *, blanks: int) -> None:
    def note(text: str) -> None:
        ctx.note("migration", f"In {name}, {text}.", "repair")

    if blanks:
        note(f"blank cells ({blanks}) count as zero, since their rows add up without them")
    if clean.not_rated.any():
        note(f"withdrawn ratings (NR, up to {clean.not_rated.max():.2%} of a row) are spread over their rows")
    if clean.rounding.any():
        note(f"rows miss 100% by up to {100 * np.abs(clean.rounding).max():.2g} points, which go on the diagonal")
