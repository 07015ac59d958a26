"""Impairment year by year on a static balance sheet, and what it does to capital.

What is repaid is replaced by its like, and what defaults is not replaced. So after k years a position is today's
position in snapshot k, scaled by the share that is left.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from climrisk.models.arrays import Floats, Ints
from climrisk.models.stress.losses import ROUNDING

NOTICED = 0.001
"""A scenario starts with the first shift, or change of price, of this size."""
NEVER = 10**6


class Standing(NamedTuple):
    """What the path takes from a snapshot. Each array is shaped (snapshots 0, 1, ..., positions)."""

    pd: Floats
    """h_1, the PD of the first year."""
    default_loss: Floats
    """E loss_1, neither discounted nor cut to a part year."""
    provision: Floats
    """The first year's ECL + m (ECL - the first year's ECL), with m from `stage2_share`."""
    stage2: Floats
    """m E."""
    rwa: Floats


class Path(NamedTuple):
    """Amounts of money, shaped (years 1, 2, ..., positions). Flows are of the year, and stocks at its end."""

    performing: Floats
    stage2: Floats
    defaults: Floats
    default_loss: Floats
    provision: Floats
    impairment: Floats
    rwa: Floats


def stage2_share(lifetime_ratio: Floats, stage2_ratio: float, spread: float) -> Floats:
    """Computes the probability m of being in stage 2, where the lifetime PD is r times the baseline's.

    m = max(q(r) - q(1), 0) / (1 - q(1)), with q(r) = N(ln(r / `stage2_ratio`) / `spread`).
    """
    today, then = (ndtr(np.log(ratio / stage2_ratio) / spread) for ratio in (1.0, lifetime_ratio))
    return np.asarray(np.maximum(then - today, 0) / (1 - today))


def starting_year(changes: Floats) -> Ints:
    """Finds the first year, from 1, whose change is `NOTICED` or more in size, or `NEVER`. Years are the last axis."""
    is_noticed = np.abs(changes) >= NOTICED * (1 - ROUNDING)
    return np.where(is_noticed.any(axis=-1), is_noticed.argmax(axis=-1) + 1, NEVER)


def baseline_path(exposure: Floats, growth: Floats, today: Standing, years: int) -> Path:
    """Projects the positions with no shock. `today` has the baseline's one snapshot."""
    return _projected(exposure, growth, Standing(*(np.broadcast_to(one, (years + 1, len(exposure))) for one in today)))


def scenario_path(
    exposure: Floats, growth: Floats, today: Standing, snapshots: Standing, start: Ints, baseline: Path
) -> Path:
    """Projects the positions through a scenario's snapshots.

    Nobody provides for a scenario before its `start`: until then provision, stages and RWA are the baseline's. Defaults
    release no capital: unless the scenario lowers the PD, RWA is at least the baseline's.
    """
    has_started = np.arange(len(snapshots.pd))[:, None] >= start
    known = {
        name: np.where(has_started, getattr(snapshots, name), getattr(today, name))
        for name in ("provision", "stage2", "rwa")
    }
    path = _projected(exposure, growth, snapshots._replace(**known))
    is_safer = snapshots.pd[1:] < today.pd * (1 - ROUNDING)
    return path._replace(rwa=np.where(is_safer, path.rwa, np.maximum(path.rwa, baseline.rwa)))


def _projected(exposure: Floats, growth: Floats, standing: Standing) -> Path:
    """S_0 = 1, S_k = S_(k-1) (1 - h_1(k-1)) (1 + growth), and each amount of snapshot k is scaled by S_k."""
    left = np.ones(standing.pd.shape)
    for year in range(1, len(left)):
        left[year] = left[year - 1] * (1 - standing.pd[year - 1]) * (1 + growth)
    performing, provision = left * exposure, left * standing.provision
    default_loss = left[:-1] * standing.default_loss[:-1]
    return Path(
        performing=performing[1:],
        stage2=left[1:] * standing.stage2[1:],
        defaults=performing[:-1] * standing.pd[:-1],
        default_loss=default_loss,
        provision=provision[1:],
        impairment=default_loss + np.diff(provision, axis=0),
        rwa=left[1:] * standing.rwa[1:],
    )


def cet1_change(
    cet1: float, rwa: float, tax_rate: float, added_impairment: Floats, added_rwa: Floats | float
) -> Floats:
    """Computes the CET1 ratio's change: (cet1 - (1 - tax) x impairment so far) / (rwa + added RWA) - cet1 / rwa."""
    return np.asarray((cet1 - (1 - tax_rate) * added_impairment) / (rwa + added_rwa) - cet1 / rwa)
