"""Lays a portfolio and its cases out for the kernel, and turns the kernel's sums into returns.

The portfolio's diffusion is drawn exactly, as the first common factor. A single share's x matters only where the floor
at -100% binds and where the share is dropped. It is drawn with its exact variance and its exact covariance with the
portfolio and with the seven largest residual risks, which are the other factors. What remains is drawn independently
between shares. That is exact for up to eight shares; beyond, it changes only how the floor's corrections of two
shares covary. In exchange a step costs O(n) and not O(n**2).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy import float32

from climrisk.models.arrays import Floats, Ints
from climrisk.models.chunks import chunk_rng
from climrisk.models.equity_var.copula import Copula
from climrisk.models.equity_var.kernel import BATCH, FACTORS, Counts, Dependence, Shares, simulate_step
from climrisk.models.equity_var.normals import LANES, Singles, States, stream_states
from climrisk.models.equity_var.portfolio import JumpCase, Portfolio, count_thresholds

_CERTAIN_RUIN = 5.0  # no step's diffusion makes up for jumps of this many times the price


@dataclass(frozen=True)
class Engine:
    """Draws the steps of any path. Variants are the portfolio itself and then its tilts."""

    key: int
    order: Ints
    """The shares in the kernel's order."""
    shares: Shares
    dependence: Dependence
    counts: Counts
    tilts: Singles
    """Variants by groups: the multiple of its weight at which a group of shares is held."""
    mean: Singles
    loadings: Singles
    own_scale: Singles
    """By variant: brings the sum of the shares' independent parts to the variance that the factors leave."""

    def states(self, paths: Ints, steps: range) -> States:
        """Computes the random streams of up to `LANES` paths. Spare lanes repeat them."""
        return stream_states(self.key, np.resize(paths, LANES), steps)

    def step(self, states: States, tracked: Ints | None = None) -> tuple[Singles, Singles]:
        """Simulates some steps' returns, shaped (steps, variants, cases, lanes) and (steps, tracked shares, lanes).

        `tracked` lists shares by their place in `order`. Their returns are weighted, and those of the last case.
        """
        rows = np.full(len(self.order), -1)
        if tracked is not None:
            rows[tracked] = np.arange(len(tracked))
        factors = np.empty((len(states), FACTORS, LANES), float32)
        sums = np.zeros((len(states), self.tilts.shape[1], len(self.counts.copula) + 1, LANES), float32)
        of_shares = np.empty((len(states), rows.max() + 1, LANES), float32)
        for step, state in enumerate(states):
            out = factors[step], sums[step], of_shares[step]
            simulate_step(state, self.shares, self.dependence, self.counts, rows, *out)
        sums = np.einsum("vg,sgcl->svcl", self.tilts, sums)
        diffusion = np.einsum("vf,sfl->svl", self.loadings, factors) + self.own_scale[:, None] * sums[:, :, -1]
        return (self.mean[:, None] + diffusion)[:, :, None] - sums[:, :, :-1], of_shares

    def for_case(self, case: int) -> "Engine":
        """Computes the same paths, for the portfolio itself in one case."""
        copula = self.counts.copula[case]
        dependence = Dependence(*(roots[copula : copula + 1] for roots in self.dependence))
        row, size = self.counts.row[:, [case]].copy(), self.counts.size[:, [case]].copy()
        counts = Counts(np.zeros(1, np.int64), row, size, self.counts.thresholds)
        first = self.tilts[:1], self.mean[:1], self.loadings[:1], self.own_scale[:1]
        return Engine(self.key, self.order, self.shares, dependence, counts, *first)


def build_engine(portfolio: Portfolio, cases: Sequence[JumpCase], tilts: Sequence[Floats], seed: int) -> Engine:
    copulas = list({id(case.copula): case.copula for case in cases}.values())
    slot, segments, matrix = copulas[0].slot, copulas[0].segments, copulas[0].matrix
    if segments.n_shares != len(portfolio.weights) or not all(np.array_equal(c.slot, slot) for c in copulas):
        raise ValueError("all cases need the portfolio's shares, the same segments and the same best-in-class flags")
    by_kind = np.lexsort((slot, segments.share, matrix.kind[slot]))
    first_segment = np.flatnonzero(np.diff(segments.share[by_kind], prepend=-1))
    order, first_slot = segments.share[by_kind[first_segment]], slot[by_kind[first_segment]]
    width = np.bincount(segments.share)[order]
    remaining = np.searchsorted(first_slot, first_slot, side="right") - np.arange(len(order))

    multiples = np.vstack([np.ones(len(order)), *tilts])
    by_group, group = np.unique(multiples, axis=1, return_inverse=True)
    weights, mean = multiples * portfolio.weights, portfolio.diffusion.mean
    loadings, rest = _split_diffusion(portfolio)
    own_volatility = np.linalg.norm(rest, axis=1)
    independent = np.linalg.norm(weights * own_volatility, axis=1)
    own_scale = np.linalg.norm(weights @ rest, axis=1) / np.where(independent > 0, independent, 1.0)
    own_scale[0] = 0.0

    weight, level, *risk = (_single(v[order]) for v in (portfolio.weights, 1 + mean, loadings, own_volatility))
    shares = Shares(weight, group.ravel()[order], level, risk[0], risk[1], first_segment, first_slot, width, remaining)
    key = int(chunk_rng(seed, "equity_var", 0).integers(2**64, dtype=np.uint64))
    variants = map(_single, (by_group, weights @ mean, weights @ loadings, own_scale))
    return Engine(key, order, shares, _dependence(copulas, width.max()), _counts(cases, copulas, by_kind), *variants)


def _split_diffusion(portfolio: Portfolio) -> tuple[Floats, Floats]:
    """The shares' loadings on the common factors, and what is left of their loadings: a pivoted Cholesky."""
    weights, rest = portfolio.weights, portfolio.diffusion.loadings.copy()
    loadings = np.zeros((len(weights), FACTORS))
    rounding = 1e-10 * np.abs(weights) @ portfolio.diffusion.volatility
    direction = weights @ rest
    for factor in range(FACTORS):
        length = np.linalg.norm(direction)
        if length > rounding:
            loadings[:, factor] = rest @ direction / length
            rest -= np.outer(loadings[:, factor], direction / length)
        # Rounded, so that the last bits do not choose between equal risks.
        largest = np.argmax(_single(weights**2 * np.einsum("ik,ik->i", rest, rest)))
        direction = abs(weights[largest]) * rest[largest]
    return loadings, rest


def _dependence(copulas: Sequence[Copula], widest: int) -> Dependence:
    kind, members = copulas[0].matrix.kind, copulas[0].matrix.members
    own_slots = np.searchsorted(kind, kind)[:, None] + np.arange(widest)
    of_means, of_deviations = [], []
    for copula in copulas:
        means, deviations = copula.matrix.roots()
        means = np.where(np.abs(means) < 1e-9, 0.0, means) / np.sqrt(members)[:, None]
        of_means.append(np.pad(means, ((0, 0), (0, -len(kind) % BATCH))))
        of_deviations.append(np.take_along_axis(np.pad(deviations, ((0, 0), (0, widest))), own_slots, axis=1))
    return Dependence(_single(np.array(of_means)), _single(np.array(of_deviations)))


def _counts(cases: Sequence[JumpCase], copulas: Sequence[Copula], by_kind: Ints) -> Counts:
    hazard = np.column_stack([case.hazard[by_kind] for case in cases])
    fall = np.column_stack([case.fall[by_kind] for case in cases])
    rates, row = np.unique(hazard, return_inverse=True)
    thresholds = count_thresholds(rates, int(min(_CERTAIN_RUIN / fall.min(), 1e5)) + 1)
    padding = -thresholds.shape[1] % BATCH + BATCH
    thresholds = np.pad(thresholds, ((0, 0), (0, padding)), constant_values=np.inf)
    index = {id(copula): position for position, copula in enumerate(copulas)}
    copula = np.array([index[id(case.copula)] for case in cases])
    return Counts(copula, np.ascontiguousarray(row.reshape(hazard.shape)), _single(fall), _single(thresholds))


def _single(values: Floats) -> Singles:
    return np.ascontiguousarray(values, dtype=float32)
