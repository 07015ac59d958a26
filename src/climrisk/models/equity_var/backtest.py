"""The ten-day VaR against what the portfolio would have returned (Sections 2.4 and 2.5)."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, ndtr, ndtri, xlogy

from climrisk.models.arrays import Bools, Floats
from climrisk.models.equity_var.diffusion import Diffusion
from climrisk.models.equity_var.engine import build_engine
from climrisk.models.equity_var.hazards import STEPS
from climrisk.models.equity_var.jump_losses import JumpLosses, expected_jump_losses
from climrisk.models.equity_var.normals import LANES
from climrisk.models.equity_var.periods import LEAST_VOLATILITY, Forecasts, Periods
from climrisk.models.equity_var.portfolio import JumpCase, Portfolio

LARGE_DROP = 0.3
SIGNIFICANCE = 0.05
_LOSS_DECIMALS = 4
_BISECTIONS = 24
_MULTIPLE_STEPS = 1000

Law = tuple[Floats, Floats]
"""The portfolio's jump losses in one step, and their probabilities."""


@dataclass(frozen=True)
class Backtest:
    """One law of the portfolio's return, by period: its VaR, and its probability of a return below the realised one."""

    confidence: float
    realised: Floats
    var: Floats
    percentiles: Floats

    @property
    def exceptions(self) -> int:
        return int((self.realised < -self.var).sum())

    @property
    def kupiec_p(self) -> float:
        return kupiec_p(self.exceptions, len(self.var), 1 - self.confidence)

    @property
    def mean_percentile(self) -> float:
        """One half if the law is right, and higher if it is too gloomy."""
        return float(self.percentiles.mean())

    @property
    def mean_percentile_se(self) -> float:
        """sqrt(1 / (12 n)): if the law is right, the n percentiles are independent and uniform."""
        return 1 / math.sqrt(12 * len(self.percentiles))

    @property
    def mean_percentile_p(self) -> float:
        return float(2 * ndtr(-abs(self.mean_percentile - 0.5) / self.mean_percentile_se))

    @property
    def is_rejected(self) -> bool:
        """Each of the two tests has half of the significance, so that a right law fails at most once in twenty."""
        return min(self.kupiec_p, self.mean_percentile_p) < SIGNIFICANCE / 2


@dataclass(frozen=True)
class Drops:
    """Returns of -30% or worse in one period, among some shares."""

    share_periods: int
    seen: int
    expected_without_jumps: float
    expected: float
    expected_sd: float
    """The count's standard deviation in the model, where shares tend to drop together."""

    @property
    def are_too_few(self) -> bool:
        return self.seen < self.expected - 3 * self.expected_sd


def kupiec_p(exceptions: int, periods: int, probability: float) -> float:
    """Computes the p-value of Kupiec's proportion-of-failures test of x exceptions in n periods at the rate p.

    LR = 2 (x ln(x / (n p)) + (n - x) ln((n - x) / (n (1 - p)))) is chi-squared with one degree of freedom.
    """
    seen, expected = np.array([exceptions, periods - exceptions]), periods * np.array([probability, 1 - probability])
    return float(chdtrc(1, max(2 * xlogy(seen, seen / expected).sum(), 0.0)))


def backtest(
    forecasts: Forecasts, weights: Floats, case: JumpCase, *, seed: int, draws: int = 100_000, confidence: float = 0.99
) -> dict[str, Backtest]:
    """Backtests the three laws: `diffusion`, `jumps` and `compensated_jumps`.

    The portfolio returns X - L + c. X is the period's normal diffusion, L the sum of w_i min(size_i count_i, 1), which
    is simulated, and c is E L if the jumps are compensated. So P(return <= r) = E N((r + L - c - mean) / volatility).
    """
    holdings, indices = np.unique(forecasts.held, axis=0, return_inverse=True)
    laws = _jump_laws(weights, case, holdings, seed, draws)
    with_jumps, without = [laws[index] for index in indices.ravel()], [(np.zeros(1), np.ones(1))] * len(indices)
    compensation = forecasts.held @ (weights * expected_jump_losses(case))

    def tested(means: Floats, losses: Sequence[Law]) -> Backtest:
        by_period = zip(forecasts.realised, means, forecasts.volatility, losses, strict=True)
        var, percentiles = np.array([_var_and_percentile(*period, confidence) for period in by_period]).T
        return Backtest(confidence, forecasts.realised, var, percentiles)

    return {
        "diffusion": tested(forecasts.mean, without),
        "jumps": tested(forecasts.mean, with_jumps),
        "compensated_jumps": tested(forecasts.mean + compensation, with_jumps),
    }


def large_drops(
    periods: Periods, diffusion: Diffusion, case: JumpCase, groups: Sequence[Bools], *, seed: int
) -> list[Drops]:
    """Counts the large drops, seen and expected.

    For each group of shares. The expected count sums P(x - size x count <= -0.3) over its shares and the periods.

    This tests the rates of jumps and forecasts nothing, so x is the whole history's diffusion and every period counts.
    """
    traded, volatility = ~np.isnan(periods.returns), np.maximum(diffusion.volatility, LEAST_VOLATILITY)
    probabilities = np.clip(JumpLosses.of(case).drop_probabilities(diffusion.mean, volatility, LARGE_DROP), 0, 1)
    without = ndtr((-LARGE_DROP - diffusion.mean) / volatility)
    variances = len(traded) * _simulated_drop_counts(diffusion, case, np.array(groups), seed).var(axis=1)
    return [
        Drops(
            int(traded[:, group].sum()),
            int((periods.returns[:, group] <= -LARGE_DROP).sum()),
            float((traded @ (group * without)).sum()),
            float((traded @ (group * probabilities)).sum()),
            # The simulation may miss very rare drops, so the variance is at least that of independent shares.
            math.sqrt(max(variance, (traded @ (group * probabilities * (1 - probabilities))).sum())),
        )
        for group, variance in zip(groups, variances, strict=True)
    ]


def calibrated_multiple(
    periods: Periods, diffusion: Diffusion, case: JumpCase, groups: Sequence[Bools], *, seed: int
) -> float:
    """Finds the largest multiple of the rates, at most 1, under which no group has too few drops (Section 2.5).

    It is in thousandths, and is 0 where the diffusion alone expects too many.
    """

    def fails(step: int) -> bool:
        scaled = case.with_rates_times(step / _MULTIPLE_STEPS)
        return any(drops.are_too_few for drops in large_drops(periods, diffusion, scaled, groups, seed=seed))

    if not fails(_MULTIPLE_STEPS):
        return 1.0
    return bisect_left(range(1, _MULTIPLE_STEPS), True, key=fails) / _MULTIPLE_STEPS


def _simulated_drop_counts(diffusion: Diffusion, case: JumpCase, groups: Bools, seed: int) -> Floats:
    """Groups by some thousands of simulated periods."""
    count = len(diffusion.mean)
    engine = build_engine(Portfolio(np.ones(count), diffusion), [case], [], seed)
    members = groups[:, engine.order].astype(np.float64)
    steps = (engine.states(np.arange(LANES), range(step, step + 1)) for step in range(STEPS))
    return np.hstack([members @ (engine.step(states, np.arange(count))[1][0] <= -LARGE_DROP) for states in steps])


def _jump_laws(weights: Floats, case: JumpCase, holdings: Bools, seed: int, draws: int) -> list[Law]:
    """For each row of `holdings`. Without a diffusion the engine returns -L, and each of its steps is a new draw."""
    still = Portfolio(weights, Diffusion(np.zeros(len(weights)), np.zeros((len(weights), 1))))
    engine = build_engine(still, [case], list(holdings.astype(np.float64)), seed)
    firsts = range(0, math.ceil(draws / STEPS), LANES)
    steps = [engine.step(engine.states(first + np.arange(LANES), range(STEPS)))[0][:, 1:, 0] for first in firsts]
    losses = -np.concatenate(steps).swapaxes(0, 1).reshape(len(holdings), -1).astype(np.float64)
    counted = (np.unique(row.round(_LOSS_DECIMALS), return_counts=True) for row in losses)
    return [(levels, counts / counts.sum()) for levels, counts in counted]


def _var_and_percentile(
    realised: float, mean: float, volatility: float, law: Law, confidence: float
) -> tuple[float, float]:
    losses, probabilities = law

    def probability_below(value: float) -> float:
        return min(float(probabilities @ ndtr((value + losses - mean) / volatility)), 1.0)

    low, high = mean - volatility * ndtri(confidence) - losses[[-1, 0]]
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if probability_below(middle) < 1 - confidence else (low, middle)
    return -low, probability_below(realised)
