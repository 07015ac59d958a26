"""The compiled loops. `exact.conditional_loss` is the same computation in a form to read beside the paper.

A segment's conditional matrix depends on its driver alone, so it is read from a table. A path's state is seven
values of eight lanes: state[j] holds, in lane i, the probability that a borrower of initial grade i is now in grade j.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from climrisk.models.arrays import Floats, Ints
from climrisk.models.compiled import inlined, kernel
from climrisk.models.lanes import LANES, load, store, total

Singles = NDArray[np.float32]

DRIVER_REACH, DRIVER_STEPS = 32, 64
"""The migration table covers drivers within the reach of zero, with this many steps a unit."""
SHOCK_REACH, SHOCK_STEPS = 9, 16
"""The same for the LGD table, in standard deviations of the driver."""
TWIST_REACH, TWIST_STEPS = 8, 16
"""The same for the bins of a sampling density."""

_MATRIX = LANES * LANES
_LOSS_COLUMN = _MATRIX - LANES
_BLOCK_PATHS = 32


class Tables(NamedTuple):
    """A book under a scenario, laid out for the kernels."""

    loadings: Singles
    """Of each driver on the independent normals, shaped (segments, factors, years)."""
    driver_shift: Singles
    """s, shaped (segments, years). It moves the index in `migration`, and not that in `lgd`."""
    migration: Singles
    """(1 - kappa) M(y), shaped (matrices, nodes, to grade, from grade)."""
    matrix: Ints
    """Each segment's index in `migration`."""
    inflow: Singles
    """kappa w, shaped (segments, 8)."""
    lgd: Singles
    """Shaped (segments, years, nodes, 8); empty where the LGD is fixed."""
    shock_scale: Singles
    """One over each driver's standard deviation, shaped (segments, years)."""
    at_risk: Singles
    """As shares of the book, shaped (segments, years, 8)."""


@inlined
def _locate(value: float, reach: int, steps: int) -> tuple[int, np.float32]:
    index = min(max((np.float64(value) + reach) * steps, 0.0), 2 * reach * steps - 1e-6)
    return int(index), np.float32(index - int(index))


@inlined
def _between(table: Singles, start: int, stride: int, fraction: np.float32) -> Any:
    low = load(table, start)
    return low + (load(table, start + stride) - low) * fraction


@inlined
def _flow(state: Any, steps: Singles, year: int, to: int) -> Any:
    """The sum over grades j of state[j] x P(j -> to)."""
    return (
        state[0] * steps[year, to, 0]
        + state[1] * steps[year, to, 1]
        + state[2] * steps[year, to, 2]
        + state[3] * steps[year, to, 3]
        + state[4] * steps[year, to, 4]
        + state[5] * steps[year, to, 5]
        + state[6] * steps[year, to, 6]
    )


@kernel
def _block_unit_losses(
    tables: Tables, segment: int, normals: Singles, first: int, last: int, branch: Singles, out: Singles
) -> None:
    """Fills `out`, shaped (block, years, 8), with one segment's unit losses on the paths from `first` to `last`."""
    loadings, table, inflow = tables.loadings[segment], tables.migration[tables.matrix[segment]], tables.inflow[segment]
    lgd, shock_scale, shift = tables.lgd[segment], tables.shock_scale[segment], tables.driver_shift[segment]
    factors, years = loadings.shape
    driver, steps = np.empty(years, np.float32), np.empty((years, LANES, LANES), np.float32)
    eye = np.zeros((LANES, LANES), np.float32)
    for grade in range(LANES - 1):
        eye[grade, grade] = 1
    for path in range(first, last):
        driver[:] = 0
        for factor in range(factors):
            for year in range(years):
                driver[year] += loadings[factor, year] * normals[factor, path, year]

        for year in range(years):
            node, fraction = _locate(driver[year] - shift[year], DRIVER_REACH, DRIVER_STEPS)
            for column in range(0, _MATRIX, LANES):
                store(steps, year * _MATRIX + column, _between(table, node * _MATRIX + column, _MATRIX, fraction))
        if branch.size:
            for year in range(years):
                driver[year] += branch[path - first, year]
                node, fraction = _locate(driver[year] - shift[year], DRIVER_REACH, DRIVER_STEPS)
                pd = _between(table, node * _MATRIX + _LOSS_COLUMN, _MATRIX, fraction)
                store(steps, year * _MATRIX + _LOSS_COLUMN, pd)
        if lgd.size:
            for year in range(years):
                node, fraction = _locate(driver[year] * shock_scale[year], SHOCK_REACH, SHOCK_STEPS)
                severity = _between(lgd, (year * lgd.shape[1] + node) * LANES, LANES, fraction)
                store(steps, year * _MATRIX + _LOSS_COLUMN, load(steps, year * _MATRIX + _LOSS_COLUMN) * severity)

        state = (load(eye, 0), load(eye, 8), load(eye, 16), load(eye, 24), load(eye, 32), load(eye, 40), load(eye, 48))
        for year in range(years):
            store(out, ((path - first) * years + year) * LANES, _flow(state, steps, year, 7))
            state = (
                _flow(state, steps, year, 0) + inflow[0],
                _flow(state, steps, year, 1) + inflow[1],
                _flow(state, steps, year, 2) + inflow[2],
                _flow(state, steps, year, 3) + inflow[3],
                _flow(state, steps, year, 4) + inflow[4],
                _flow(state, steps, year, 5) + inflow[5],
                _flow(state, steps, year, 6) + inflow[6],
            )


@kernel
def unit_losses(tables: Tables, segment: int, normals: Singles) -> Singles:
    """Computes one segment's unit losses, shaped (paths, years, 8). `normals` is shaped (factors, paths, years)."""
    _, paths, years = normals.shape
    out = np.empty((paths, years, LANES), np.float32)
    _block_unit_losses(tables, segment, normals, int(np.intp(0)), paths, np.empty((0, 0), np.float32), out)
    return out


@kernel
def yearly_losses(tables: Tables, normals: Singles, shifts: Singles, shifted: Singles) -> Singles:
    """Computes each path's loss by year as a share of the book, shaped (paths, years).

    Unless they are empty, shifts[segment, year] x shifted[path] is added to the driver of that year's defaults alone:
    the path goes on to the next year as if there had been no shift.
    """
    _, paths, years = normals.shape
    losses = np.zeros((paths, years), np.float32)
    units = np.empty((_BLOCK_PATHS, years, LANES), np.float32)
    branch = np.empty((_BLOCK_PATHS if shifts.size else 0, years), np.float32)
    at_risk = tables.at_risk
    for first in range(0, paths, _BLOCK_PATHS):
        count = min(_BLOCK_PATHS, paths - first)
        for segment in range(len(at_risk)):
            for path in range(min(count, len(branch))):
                for year in range(years):
                    branch[path, year] = shifts[segment, year] * shifted[first + path]
            _block_unit_losses(tables, segment, normals, first, first + count, branch, units)
            for path in range(count):
                for year in range(years):
                    amounts = load(at_risk, (segment * years + year) * LANES)
                    losses[first + path, year] += total(load(units, (path * years + year) * LANES) * amounts)
    return losses


@kernel
def add_squared_means(units: Singles, products: Singles, sums: Floats) -> None:
    """Adds to each path the sum, over one segment's borrowers, of the square of the borrower's mean loss.

    `products` is the segment's `CellBook.at_risk_products`, shaped (years, years, 8).
    """
    paths, years, _ = units.shape
    for path in range(paths):
        for year in range(years):
            unit = load(units, (path * years + year) * LANES)
            across = load(products, (year * years + year) * LANES) * unit * 0.5
            for earlier in range(year):
                pair = load(products, (year * years + earlier) * LANES)
                across = across + pair * load(units, (path * years + earlier) * LANES)
            sums[path] += 2 * total(unit * across)


@kernel
def twist_normals(
    normals: Singles, uniforms: Floats, twisted: Singles, directions: Floats, cumulative: Floats, log_density: Floats
) -> tuple[Floats, Singles]:
    """Redraws, on the `twisted` paths, each year's component along its direction from a density given by bins.

    Returns every path's log of that density over the normal one, and the components, shaped (paths, years).
    """
    factors, paths, years = normals.shape
    bins = log_density.shape[1]
    guide = np.zeros((years, bins), np.intp)
    for year in range(years):
        index = 0
        for step in range(bins):
            while cumulative[year, index + 1] <= step / bins:
                index += 1
            guide[year, step] = index
    log_ratio, components = np.zeros(paths), np.empty((paths, years), np.float32)
    for path in range(paths):
        for year in range(years):
            along = 0.0
            for factor in range(factors):
                along += directions[year, factor] * normals[factor, path, year]
            if twisted[path]:
                uniform = uniforms[path, year]
                index = guide[year, int(uniform * bins)]
                while cumulative[year, index + 1] <= uniform:
                    index += 1
                inside = (uniform - cumulative[year, index]) / (cumulative[year, index + 1] - cumulative[year, index])
                move = (index + inside) / TWIST_STEPS - TWIST_REACH - along
                for factor in range(factors):
                    normals[factor, path, year] += move * directions[year, factor]
                along += move
            else:
                index, _ = _locate(along, TWIST_REACH, TWIST_STEPS)
            components[path, year] = along
            log_ratio[path] += log_density[year, index] + along * along / 2
    return log_ratio, components
