"""The plain twin of equity_var's engine: the paper's algorithm (Section 3.3.3) with dense matrices and SciPy's laws."""

import numpy as np
from scipy import optimize, stats


def share_returns(portfolio, case, rng, paths):
    """One step of every share: paths by shares."""
    diffusion, segments = portfolio.diffusion, case.copula.segments
    x = diffusion.mean + rng.standard_normal((paths, diffusion.loadings.shape[1])) @ diffusion.loadings.T
    latent = rng.multivariate_normal(np.zeros(len(case.hazard)), case.copula.dense(), paths, method="eigh")
    uniform = stats.norm.cdf(latent)
    counts = np.column_stack(
        [
            np.searchsorted(stats.poisson.cdf(np.arange(60), rate), u)
            for rate, u in zip(case.hazard, uniform.T, strict=True)
        ]
    )
    belongs = np.equal.outer(segments.share, np.arange(len(portfolio.weights)))
    return np.maximum(x - (counts * case.size * segments.revenue_share) @ belongs, -1)


def losses(returns, weights):
    """From steps by paths by shares."""
    return 1 - np.maximum(1 + returns @ weights, 0).prod(axis=0)


def compounded_var(step_returns, confidence=0.99, steps=25):
    """VaR at every step from a sample of one: the steps are independent, so their log returns' laws convolve."""
    width, bins = 5e-4, 2**15
    place = np.round(np.log1p(step_returns) / width).astype(int) % bins
    spectrum = np.fft.rfft(np.bincount(place, minlength=bins) / len(place))
    laws = np.fft.fftshift(np.fft.irfft(spectrum ** np.arange(1, steps + 1)[:, None]), axes=1)
    return -np.expm1(width * ((laws.cumsum(axis=1) < 1 - confidence).sum(axis=1) - bins // 2))


def one_share_var(mean, volatility, hazard, size, confidence):
    """The exact quantile of a Poisson mixture of normals, floored at a loss of 100%."""
    counts = np.arange(80)

    def beyond(loss):
        return stats.poisson.pmf(counts, hazard) @ stats.norm.cdf(-loss, mean - size * counts, volatility)

    return min(optimize.brentq(lambda loss: beyond(loss) - (1 - confidence), -1, 50), 1.0)


def nearest_correlation(matrix, rounds=2000):
    """Higham's alternating projections, with Dykstra's correction."""
    current, correction = matrix.copy(), np.zeros_like(matrix)
    for _ in range(rounds):
        shifted = current - correction
        values, vectors = np.linalg.eigh(shifted)
        current = (vectors * np.maximum(values, 0)) @ vectors.T
        correction = current - shifted
        gap = np.abs(np.diag(current) - 1).max()
        np.fill_diagonal(current, 1)
        if gap < 1e-9:
            break
    return current
