"""Turns the calibrated tables back into each portfolio's books."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats, Ints
from climrisk.models.credit import GRADES, LEAST_PD, MOST_PD, basel_correlation, with_pd
from climrisk.models.irc import ObligorBook, Simulation, independent_loadings, simulate
from climrisk.study.models.irc import IrcSettings
from climrisk.tasks.axes import as_array, indices_in
from climrisk.tasks.irc import tables
from climrisk.tasks.irc.greenness import CLASSES
from climrisk.tasks.irc.loadings import group_leaders
from climrisk.tasks.irc.revalue import GRADES_BY_NAME, LGD_SCALES

TARGET_ERROR = 0.005


@dataclass(frozen=True)
class IrcCalibration:
    """By covered issuer: loadings on independent factors, and migration rows before and after the adjustment."""

    issuers: pd.DataFrame
    market_loadings: Floats
    extended_loadings: Floats
    probabilities: Floats
    adjusted_probabilities: Floats


@dataclass(frozen=True)
class HeldIssuers:
    """`rows` are its issuers' indices in the calibration, and `losses` holds an (issuers, 8) array for each LGD."""

    name: str
    issuers: pd.DataFrame
    rows: Ints
    exposures: Floats
    losses: Mapping[str, Floats]

    @cached_property
    def first_members(self) -> Ints:
        """For each issuer, the index of the first of its group."""
        families = pd.factorize(self.issuers["head_id"])[0]
        return np.asarray(np.unique(families, return_index=True)[1][families])

    def book(self, loadings: Floats, probabilities: Floats, losses: str = "loss") -> ObligorBook:
        # A matrix product may round two equal rows differently, and a family needs one.
        shared = loadings[self.rows[self.first_members]]
        return ObligorBook(shared, probabilities[self.rows], self.losses[losses], self.first_members)


def read_calibration(ctx: StepContext) -> IrcCalibration:
    issuers, factors = ctx.frame(tables.ISSUERS.name), ctx.frame(tables.FACTORS.name).sort_values("position")
    correlations, loadings = ctx.frame(tables.FACTOR_CORRELATIONS.name), ctx.frame(tables.LOADINGS.name)

    def independent(factor_set: str, names: list[str]) -> Floats:
        own = loadings[loadings["factor_set"] == factor_set]
        matrix = as_array(own, "loading", issuer_id=issuers["issuer_id"], factor=names)
        return independent_loadings(matrix, as_array(correlations, "correlation", factor=names, other_factor=names))

    moves = ctx.frame(tables.MIGRATION.name)
    cube = as_array(moves, "probability", kind=tables.KINDS, greenness=CLASSES, grade=GRADES[:-1], to_grade=GRADES)
    return IrcCalibration(
        issuers,
        independent("market", list(factors.loc[factors["role"] == "market", "factor"])),
        independent("extended", list(factors["factor"])),
        migration_rows(cube, issuers, np.full(len(issuers), -1)),
        migration_rows(cube, issuers, indices_in(issuers["greenness"], CLASSES)),
    )


def migration_rows(cube: Floats, issuers: pd.DataFrame, classes: Ints) -> Floats:
    """Returns each issuer's row. An own PD replaces its grade's, and its class moves it by the same ratio."""
    kinds, grades = indices_in(issuers["kind"], tables.KINDS), indices_in(issuers["grade"], GRADES)
    rows, own = np.asarray(cube[kinds, classes, grades]), issuers["own_pd"].notna().to_numpy()
    plain = cube[kinds[own], -1, grades[own]]
    pds = issuers["own_pd"].to_numpy(np.float64)[own] * (rows[own, -1] / plain[:, -1])
    rows[own] = with_pd(plain, grades[own], np.clip(pds, LEAST_PD, MOST_PD))
    return rows


def read_portfolios(ctx: StepContext, issuers: pd.DataFrame) -> Iterator[HeldIssuers]:
    """Reads each portfolio's issuers and their losses.

    The table is in the order of its key, so each issuer's eight rows follow each other.
    """
    table, in_order = ctx.arrow(tables.LOSSES.name), np.argsort(GRADES_BY_NAME)
    losses = {column: table[column].to_numpy().reshape(-1, len(GRADES)).take(in_order, axis=1) for column in LGD_SCALES}
    firsts = (
        table.select(["portfolio", "issuer_id", "exposure"]).take(np.arange(0, len(table), len(GRADES))).to_pandas()
    )
    firsts["row"] = indices_in(firsts["issuer_id"], issuers["issuer_id"])
    for name, held in firsts.groupby("portfolio", sort=True):
        rows, own = held["row"].to_numpy(), {column: values[held.index] for column, values in losses.items()}
        yield HeldIssuers(str(name), issuers.iloc[rows], rows, held["exposure"].to_numpy(), own)


def basel_loadings(calibration: IrcCalibration) -> Floats:
    """Computes loadings on one factor, at each issuer's PD before any adjustment. A group takes those of its head."""
    leaders = group_leaders(calibration.issuers, np.zeros(len(calibration.issuers), dtype=np.bool_))
    return np.sqrt(basel_correlation(calibration.probabilities[leaders, -1:]))


def degrees_of_freedom(ctx: StepContext) -> float | None:
    settings = ctx.settings(IrcSettings)
    return settings.degrees_of_freedom if settings.copula == "t" else None


def simulate_distinct(
    ctx: StepContext,
    portfolio: HeldIssuers,
    books: Mapping[str, ObligorBook],
    measures: Sequence[str],
    *,
    freedom: float | None,
    seed: int,
    paths: int | None,
    least_paths: int = 65_536,
) -> tuple[Simulation, dict[str, str]]:
    """Simulates equal books once. Also returns, for each book, the name under which the simulation holds it."""
    twins = {name: next(first for first in books if _equal(books[first], book)) for name, book in books.items()}
    simulation = simulate(
        {name: books[name] for name in twins.values()},
        seed=seed,
        names=portfolio.issuers["issuer_id"].tolist(),
        paths=paths,
        least_paths=least_paths,
        relative_error=TARGET_ERROR,
        measures=measures,
        degrees_of_freedom=freedom,
        pool_above=ctx.settings(IrcSettings).pool_above,
        map_chunks=ctx.map_chunks,
    )
    return simulation, twins


def _equal(one: ObligorBook, other: ObligorBook) -> bool:
    return all(map(np.array_equal, vars(one).values(), vars(other).values()))
