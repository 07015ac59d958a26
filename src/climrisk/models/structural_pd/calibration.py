"""The market-implied value of assets and its volatility, from a year of equity values (Section 3.2.2)."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from climrisk.models.arguments import finite, positive
from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.chunks import ChunkMap, serial_map

_FIRMS_A_CHUNK = 64


@dataclass(frozen=True)
class AssetCalibration:
    """Where a firm has not converged, its assets and volatility are NaN."""

    assets: Floats
    """Shaped like `equity`, and NaN where that is."""
    vol: Floats
    """Yearly volatility of assets, one a firm."""
    iterations: Ints
    converged: Bools


def calibrate_assets(
    equity: ArrayLike,
    debt: ArrayLike,
    rate: ArrayLike,
    *,
    returns: Literal["simple", "log"] = "simple",
    steps_a_year: float = 252,
    tolerance: float = 1e-8,
    max_iterations: int = 200,
    map_chunks: ChunkMap = serial_map,
) -> AssetCalibration:
    """Finds the daily assets A and the volatility s that agree with each other.

    On every day E = A N(d1) - exp(-r) D N(d2), with d1 = (ln(A / D) + r) / s + s / 2 and d2 = d1 - s (Eq. 3.7, T = 1).
    And s is the standard deviation (ddof 0) of A's returns times sqrt(`steps_a_year`) (Eq. 3.6), within `tolerance`.

    `equity` is (days,) or (firms, days). `debt` and `rate` broadcast to it, so a rate for each firm is (firms, 1).
    Days with NaN equity are left out, which lets histories differ in length. A firm with fewer than three days, or
    whose assets never move, does not converge.
    """
    # Imported late, so that the closed forms do not wait for numba.
    from climrisk.models.structural_pd.calibration_kernel import calibrate_firms

    if returns not in ("simple", "log"):
        raise ValueError(f"`returns` is 'simple' or 'log', not {returns!r}.")
    values = np.asarray(equity, dtype=np.float64)
    if values.ndim not in (1, 2):
        raise ValueError(f"`equity` is (days,) or (firms, days), not {values.shape}.")
    panel = np.atleast_2d(values)
    owed = np.broadcast_to(np.asarray(debt, dtype=np.float64), panel.shape)
    discount = np.broadcast_to(np.exp(-finite("rate", rate)), panel.shape)
    rules = (
        returns == "log",
        float(positive("steps_a_year", steps_a_year)),
        float(positive("tolerance", tolerance)),
        int(positive("max_iterations", max_iterations)),
    )
    chunks = [slice(first, first + _FIRMS_A_CHUNK) for first in range(0, max(len(panel), 1), _FIRMS_A_CHUNK)]
    parts = map_chunks(partial(calibrate_firms, rules), [(panel[rows], owed[rows], discount[rows]) for rows in chunks])
    assets, vol, iterations = (np.concatenate(column) for column in zip(*parts, strict=True))
    vol = vol.reshape(values.shape[:-1])
    return AssetCalibration(assets.reshape(values.shape), vol, iterations.reshape(vol.shape), np.isfinite(vol))
