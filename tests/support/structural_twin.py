"""The calibration of asset values in plain NumPy, as the thesis states it."""

import numpy as np
from scipy.special import ndtr


def call_value(assets, debt, rate, vol):
    d1 = (np.log(assets / debt) + rate) / vol + vol / 2
    return assets * ndtr(d1) - np.exp(-rate) * debt * ndtr(d1 - vol)


def plain_calibration(equity, debt, rate, log_returns=False, tolerance=1e-8):
    """Assets (firms, days) and volatilities. Each round starts from the last, and drops the firms that are done."""
    strikes = np.broadcast_to(debt * np.exp(-rate), equity.shape)
    cover = equity / strikes
    scaled, firms = cover + 1, np.arange(len(equity))
    vol = _volatility(scaled * strikes, log_returns)
    while firms.size:
        scaled[firms] = _newton(cover[firms], scaled[firms], vol[firms, None])
        implied = _volatility(scaled[firms] * strikes[firms], log_returns)
        moved = np.abs(implied - vol[firms]) >= tolerance
        vol[firms] = implied
        firms = firms[moved]
    return scaled * strikes, vol


def _newton(cover, scaled, vol):
    firms = np.arange(len(cover))
    while firms.size:
        guess, sigma = scaled[firms], vol[firms]
        d1 = np.log(guess) / sigma + sigma / 2
        delta = ndtr(d1)
        step = (guess * delta - ndtr(d1 - sigma) - cover[firms]) / delta
        scaled[firms] = guess - step
        firms = firms[(np.abs(step) > 1e-6 * sigma * guess).any(axis=1)]
    return scaled


def _volatility(assets, log_returns):
    growth = assets[:, 1:] / assets[:, :-1]
    return (np.log(growth) if log_returns else growth).std(axis=1) * np.sqrt(252)


def random_firms(firms, seed, days=253):
    """Equity, debt and rates of firms from the nearly debt-free to the distressed."""
    rng = np.random.default_rng(seed)
    shocks = rng.uniform(0.15, 0.8, (firms, 1)) / np.sqrt(252) * rng.standard_normal((firms, days))
    size = 10 ** rng.uniform(8, 11, (firms, 1))
    debt = size * np.exp(rng.normal(-0.5, 1.0, (firms, 1))) * np.linspace(1, rng.uniform(0.8, 1.3, firms), days).T
    return size * np.exp(np.cumsum(shocks, axis=1)), debt, rng.uniform(-0.005, 0.06, (firms, 1))
