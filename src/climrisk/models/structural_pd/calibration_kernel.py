"""The compiled loops behind `calibrate_assets`. A strike K is a discounted default point, exp(-r) D.

The unknown is x = ln(A / K), which has no money unit. The loops over days call no library function, so that the
compiler can work on several days at once.
"""

import math

import numpy as np
from scipy.special import ndtr

from climrisk.models.arrays import Floats, Ints
from climrisk.models.compiled import kernel, vector_kernel

Rules = tuple[bool, float, float, int]
"""Whether returns are logarithmic, the steps in a year, the tolerance, and the most iterations."""

_NODES_A_UNIT = 128
_LOWEST_NODE, _HIGHEST_NODE = -20.0, 9.0
_NODES = np.arange(_LOWEST_NODE * _NODES_A_UNIT, _HIGHEST_NODE * _NODES_A_UNIT + 1) / _NODES_A_UNIT
_CDF, _PDF = ndtr(_NODES), np.exp(-(_NODES**2) / 2) / math.sqrt(2 * math.pi)
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(11, -1, -1))

_LONGEST_STEP = 0.2
"""In x. Up to here `_EXP_SERIES` is exact to rounding."""
_LAST_STEP = 1e-4
"""In x / vol. Halley's method cubes the error, so this step leaves about 1e-12."""
_MOST_STEPS = 200
_LEAST_VOL = 1e-10
_NO_DEBT = 1e300
"""Stands for an infinite x, from which no difference can be taken."""

_EQUITY, _STRIKE, _ASSETS, _X, _HIGHEST_X, _STEP, _X_BY_VOL, _RETURN = range(8)
"""The rows of the work array, whose columns are one firm's days."""


def calibrate_firms(rules: Rules, chunk: tuple[Floats, Floats, Floats]) -> tuple[Floats, Floats, Ints]:
    """Assets, volatilities and iteration counts from (equity, debt, discount factors), each (firms, days)."""
    equity = np.array(chunk[0], order="C")
    strikes = np.multiply(chunk[1], chunk[2], order="C")
    with np.errstate(divide="ignore", invalid="ignore"):
        highest_x = np.log(equity / strikes + 1)
    vol, iterations = np.full(len(equity), np.nan), np.zeros(len(equity), np.int64)
    if not _calibrate_each(equity, strikes, highest_x, rules, np.empty((8, equity.shape[1])), vol, iterations):
        raise ValueError("On each day on which `equity` is not NaN, it must be above zero and `debt` not below.")
    return equity, vol, iterations


@kernel
def _calibrate_each(
    values: Floats, strikes: Floats, highest_x: Floats, rules: Rules, work: Floats, vol: Floats, iterations: Ints
) -> bool:
    """Turns `values` from equity into assets. False if an argument has no meaning."""
    for firm in range(len(values)):
        days = np.uint64(0)
        for day in range(values.shape[1]):
            equity, strike = values[firm, day], strikes[firm, day]
            if 0 < equity < math.inf and 0 <= strike < math.inf:
                work[_EQUITY, days], work[_STRIKE, days], work[_ASSETS, days] = equity, strike, equity + strike
                work[_X, days] = work[_HIGHEST_X, days] = highest_x[firm, day] if strike > 0 else _NO_DEBT
                days += np.uint64(1)
            elif not math.isnan(equity):
                return False
        if days >= 3:
            vol[firm], iterations[firm] = _calibrate(work, int(days), rules)
        taken, failed = np.uint64(0), math.isnan(vol[firm])
        for day in range(values.shape[1]):
            if not math.isnan(values[firm, day]):
                values[firm, day] = math.nan if failed else work[_ASSETS, taken]
                taken += np.uint64(1)
    return True


@kernel
def _calibrate(work: Floats, days: int, rules: Rules) -> tuple[float, int]:
    """Iterates from a volatility to the assets and back, starting from A = E + K."""
    log_returns, steps_a_year, tolerance, max_iterations = rules
    vol = _volatility(work[_ASSETS], work[_RETURN], days, log_returns, steps_a_year)
    last_vol = last_implied = math.nan
    for iteration in range(1, max_iterations + 1):
        if not (vol > _LEAST_VOL and _solve_assets(work, days, vol)):
            return math.nan, iteration
        implied = _volatility(work[_ASSETS], work[_RETURN], days, log_returns, steps_a_year)
        if abs(implied - vol) < tolerance:
            return implied, iteration
        # The plain iteration takes `implied` next. A secant step reaches the same fixed point in fewer rounds.
        contraction = (implied - last_implied) / (vol - last_vol)
        change = (implied - vol) / (1 - contraction) if -1 < contraction < 0.9 else implied - vol
        last_vol, last_implied = vol, implied
        vol = max(vol + change, implied / 2)
        _move(work, days, work[_X_BY_VOL], vol - last_vol)
    return math.nan, max_iterations


@kernel
def _solve_assets(work: Floats, days: int, vol: float) -> bool:
    for _ in range(_MOST_STEPS):
        unsolved = _halley_steps(work, days, vol)
        _move(work, days, work[_STEP], 1.0)
        if unsolved == 0:
            return True
    return False


@vector_kernel
def _halley_steps(work: Floats, days: int, vol: float) -> int:
    """Each day's step toward f(x) = A N(d1) - K N(d2) - E = 0, and dx/dvol. Counts the steps that are still large.

    f' = A N(d1) and f'' = f' + A n(d1) / vol. Newton's step is -f / f', and Halley's corrects it for f''.
    """
    equity, strike, assets, x = work[_EQUITY], work[_STRIKE], work[_ASSETS], work[_X]
    step, x_by_vol, unsolved = work[_STEP], work[_X_BY_VOL], 0
    for day in range(days):
        d2 = x[day] / vol - vol / 2
        delta, density = normal_cdf_pdf(d2 + vol)
        slope = assets[day] * delta
        per_slope = 1 / slope
        newton = (equity[day] + strike[day] * normal_cdf_pdf(d2)[0] - slope) * per_slope
        hazard = assets[day] * density * per_slope
        step[day] = newton / min(max(1 + newton * (1 + hazard / vol) / 2, 0.5), 2.0)
        x_by_vol[day] = -hazard
        unsolved += not abs(newton) < _LAST_STEP * min(vol, 1.0)
    return unsolved


@vector_kernel
def _move(work: Floats, days: int, direction: Floats, length: float) -> None:
    """Adds `length` x `direction` to x and keeps A in step, never past the bound A = E + K."""
    assets, x, highest_x = work[_ASSETS], work[_X], work[_HIGHEST_X]
    for day in range(days):
        step = min(max(direction[day] * length, -_LONGEST_STEP), _LONGEST_STEP, highest_x[day] - x[day])
        growth = 0.0
        for coefficient in _EXP_SERIES:
            growth = growth * step + coefficient
        x[day] += step
        assets[day] *= growth


@vector_kernel
def normal_cdf_pdf(x: float) -> tuple[float, float]:
    """Computes N(x) within 1e-15, and roughly its density, by Taylor's series about the nearest tabulated node.

    Beyond the table it gives the values at the table's ends.
    """
    x = min(x if x > _LOWEST_NODE else _LOWEST_NODE, _HIGHEST_NODE)
    node = np.rint(x * _NODES_A_UNIT) / _NODES_A_UNIT
    index = np.uint32(np.int32((node - _LOWEST_NODE) * _NODES_A_UNIT))
    h, square = x - node, node * node
    tail = (square - 1) / 6 + h * (node * (3 - square) + h * (square * (square - 6) + 3) / 5) / 24
    return _CDF[index] + _PDF[index] * h * (1 + h * (h * tail - node / 2)), _PDF[index] * (1 - node * h)


@vector_kernel
def _volatility(assets: Floats, returns: Floats, days: int, log_returns: bool, steps_a_year: float) -> float:
    for day in range(days - 1):
        returns[day] = (assets[day + 1] - assets[day]) / assets[day]
    if log_returns:
        for day in range(days - 1):
            returns[day] = math.log1p(returns[day])
    total = squares = 0.0
    for day in range(days - 1):
        total += returns[day]
    for day in range(days - 1):
        squares += (returns[day] - total / (days - 1)) ** 2
    return math.sqrt(squares / (days - 1) * steps_a_year)
