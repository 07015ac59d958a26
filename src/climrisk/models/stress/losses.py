"""From PDs to losses and stages, as in OSFI's Standardized Climate Scenario Exercise.

Arrays broadcast, and years run along the last axis. `book_losses` does the same for millions of loans.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from climrisk.models.arrays import Bools, Floats

LgdRule = Literal["frye_jacobs", "fixed"]

LOW_RISK_PD = 0.003
"""Up to this one-year PD, a position counts as of low credit risk and keeps its stage."""
HIGH_RISK_PD = 0.2
"""Above this one-year PD, any rise moves a position to stage 2."""
ROUNDING = 1e-7
"""PDs that differ by a smaller share count as equal, so that rounding never decides a stage."""
LEAST_MARGINAL_PD = 1e-30
"""The probability of default in a far year is held above this, so that its probit stays finite."""


@dataclass(frozen=True)
class Rules:
    """How the LGD follows the PD, and by what multiple of its lifetime PD a position moves to stage 2."""

    lgd_rule: LgdRule | None = None
    """None leaves it to each set of shifts, and keeps it `fixed` for a position with collateral."""
    stage2_ratio: float = 3.0
    stage2_spread: float = 0.85


USUAL_RULES = Rules()


class Losses(NamedTuple):
    """Amounts of money, which add up over positions."""

    exposure: Floats
    exposure_times_pd: Floats
    ecl: Floats
    provision: Floats
    stage2_exposure: Floats
    rwa: Floats


def marginal_pds(pd: Floats) -> Floats:
    """Computes each year's marginal PD.

    p_t = h_t (1 - h_1) ... (1 - h_(t-1)): the probability, seen from today, of defaulting in year t and not before.
    """
    survival = np.cumprod(1 - pd, axis=-1)
    at_start = np.concatenate([np.ones_like(pd[..., :1]), survival[..., :-1]], axis=-1)
    return np.asarray(np.maximum(pd * at_start, LEAST_MARGINAL_PD))


def yearly_pds(marginal: Floats) -> Floats:
    """Inverts `marginal_pds`: h_t = p_t / (1 - p_1 - ... - p_(t-1)). It is 1 once nobody survives."""
    survival = 1 - np.cumsum(marginal, axis=-1) + marginal
    return np.asarray(np.divide(marginal, survival, out=np.ones_like(marginal), where=survival > marginal))


def loss_rate(
    marginal_pd: Floats, base_marginal_pd: Floats, lgd: Floats | float, lgd_rule: LgdRule = "frye_jacobs"
) -> Floats:
    """Computes a year's expected loss on one unit at risk: N(N^-1(p) - N^-1(p0) + N^-1(p0 LGD)), or p LGD if `fixed`.

    The first is Frye and Jacobs's rule, by which the LGD rises with the PD. At p = p0 it is p0 LGD to the last bit.
    """
    if lgd_rule == "fixed":
        return np.asarray(marginal_pd * lgd)
    moved = ndtr(ndtri(marginal_pd) - ndtri(base_marginal_pd) + ndtri(base_marginal_pd * lgd))
    return np.where(marginal_pd == base_marginal_pd, base_marginal_pd * lgd, moved)


def moves_to_stage2(pd: Floats, base_pd: Floats, lifetime_pd: Floats, base_lifetime_pd: Floats, ratio: float) -> Bools:
    """Tells whether credit risk has risen significantly.

    It has where the lifetime PD is `ratio` times the baseline's or more, and the one-year PD is above 0.003; or where
    the one-year PD rises and is above 0.2.
    """
    has_multiplied = (lifetime_pd >= ratio * base_lifetime_pd * (1 - ROUNDING)) & (pd > LOW_RISK_PD * (1 + ROUNDING))
    return has_multiplied | rises_to_high_risk(pd, base_pd)


def rises_to_high_risk(pd: Floats, base_pd: Floats) -> Bools:
    return np.asarray(pd > np.maximum(base_pd, HIGH_RISK_PD) * (1 + ROUNDING))
