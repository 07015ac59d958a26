"""The one-year migration matrix of each kind of issuer."""

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.errors import InputError
from climrisk.models.arrays import Floats
from climrisk.models.credit import (
    GRADES,
    LEAST_PD,
    MOST_PD,
    STANDARD_MIGRATION,
    CleanMigration,
    clean_migration,
    with_pd,
)
from climrisk.sql import load_sql
from climrisk.tasks.inputs.tables import MIGRATION_MATRICES, NOTCH_PDS

_STANDARD = "Figure 3 of Garnier, Gaudemet and Gruz (2022), a matrix for corporate loans"


def read_matrices(ctx: StepContext) -> dict[str, Floats]:
    """Reads the 8 by 8 matrix of each kind of rated issuer. The step must read `inputs.migration_matrices`."""
    grades = list(GRADES)
    return {
        str(kind): rows.pivot(index="from_grade", columns="to_grade", values="probability")
        .loc[grades, grades]
        .to_numpy()
        for kind, rows in ctx.frame(MIGRATION_MATRICES.name).groupby("kind")
    }


def write_matrices(ctx: StepContext) -> None:
    """Stores a matrix for each kind of rated issuer: the kind's own, else the one given for all, else the standard one.

    Repairs and fallbacks are noted, and only the matrices used are cited.
    """
    kinds = ctx.query(f"SELECT DISTINCT kind FROM ({load_sql('inputs/ratings_taken')})")["kind"]
    rows = ctx.frame("inputs.migration")
    given = dict(list(rows.groupby(rows["kind"].fillna(""))))
    # Households without a matrix do not migrate. They only need the grades' PDs, and take those of companies.
    migrates = bool(set(kinds) - {"household"})
    kinds = kinds if "household" in given else kinds.replace("household", "corporate")
    source = {kind: kind if kind in given else "" for kind in sorted(set(kinds))}
    ctx.cite("inputs.migration", [])
    matrices = {name: _matrix(ctx, given[name], name) for name in sorted(set(source.values())) if name in given}
    if migrates and (lacking := [kind for kind, name in source.items() if name not in matrices]):
        if given:
            note = f"`migration` has no matrix for {' or '.join(lacking)} issuers, so theirs is {_STANDARD}."
            ctx.note("migration", note, "fallback")
        else:
            ctx.note("migration", f"With no `migration` input, ratings migrate by {_STANDARD}.", "assumption")
    cells = pd.MultiIndex.from_product([list(source), GRADES, GRADES], names=MIGRATION_MATRICES.key).to_frame()
    values = np.ravel([matrices.get(name, STANDARD_MIGRATION) for name in source.values()])
    ctx.write(MIGRATION_MATRICES, cells.assign(probability=values))
    if notches := [_notch_pds(given[name]).assign(kind=kind) for kind, name in source.items() if name in given]:
        ctx.write(NOTCH_PDS, pd.concat(notches))


def _notch_pds(rows: pd.DataFrame) -> pd.DataFrame:
    """Keeps the PDs that collapsing would average away: those of the grades that have several rows."""
    rows = rows[(rows.groupby("from_grade")["from_notch"].transform("nunique") > 1) & (rows["from_grade"] != "D")]

    def by_notch(is_counted: "pd.Series[bool]") -> "pd.Series[float]":
        return rows["probability"].where(is_counted, 0.0).groupby(rows["from_notch"]).sum()

    pds = by_notch(rows["to_grade"] == "D") * (
        1 + by_notch(rows["to_grade"] == "NR") / by_notch(rows["to_grade"] != "NR")
    )
    return pds.clip(LEAST_PD, MOST_PD).dropna().rename_axis("notch").reset_index(name="notch_pd")


def _matrix(ctx: StepContext, rows: pd.DataFrame, kind: str) -> Floats:
    name = f"the migration matrix for {kind} issuers" if kind else "the migration matrix"
    place = f"{rows['source_file'].iloc[0]}, {name}"
    ctx.cite("inputs.migration", rows["row_id"])
    table = _collapsed(ctx, rows, name)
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
    pds = np.clip(clean.matrix[:-1, -1], LEAST_PD, MOST_PD)
    if moved := ", ".join(np.array(GRADES[:-1])[~np.isclose(pds, clean.matrix[:-1, -1], rtol=1e-9, atol=0)]):
        ctx.note("migration", f"In {name}, the PD of {moved} is held within {LEAST_PD:g} and {MOST_PD:g}.", "repair")
    return np.vstack([with_pd(clean.matrix[:-1], np.arange(len(pds)), pds), clean.matrix[-1]])


def _collapsed(ctx: StepContext, rows: pd.DataFrame, name: str) -> pd.DataFrame:
    """Grades by grades: the columns of a grade's notches are added up, and its rows are averaged."""
    notches = rows.groupby(["from_grade", "from_notch", "to_grade"])["probability"].sum().unstack()
    if any(rows[f"{side}_notch"].nunique() > rows[f"{side}_grade"].nunique() for side in ("from", "to")):
        note = f"In {name}, notches are collapsed: each grade's columns are added up, and its rows are averaged."
        note += " An issuer keeps the PD of its notch's own row."
        ctx.note("migration", note, "repair")
    by_grade = notches.groupby("from_grade")
    return by_grade.sum(min_count=1).div(by_grade.size(), axis=0)


def _note_repairs(ctx: StepContext, name: str, clean: CleanMigration, *, blanks: int) -> None:
    def note(text: str) -> None:
        ctx.note("migration", f"In {name}, {text}.", "repair")

    if blanks:
        note(f"blank cells ({blanks}) count as zero, since their rows add up without them")
    if clean.not_rated.any():
        note(f"withdrawn ratings (NR, up to {clean.not_rated.max():.2%} of a row) are spread over their rows")
    if clean.rounding.any():
        note(f"rows miss 100% by up to {100 * np.abs(clean.rounding).max():.2g} points, which go on the diagonal")
