"""Asset values and default simulation, beside plain NumPy and beside the package `merton`.

`merton` is no dependency of climrisk. It is taken from the folder that CLIMRISK_BENCH_PEERS names, else from the
environment, and its rows are skipped where it is in neither.
"""

import importlib.util
import os
import sys
from pathlib import Path

import numpy as np
from harness import Row, timed, two_threads

from climrisk.models.structural_pd import calibrate_assets, default_probability, simulate_defaults

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.structural_twin import plain_calibration, random_firms

PEER_FIRMS = 20
OBLIGORS, PATHS = 1000, 50_000


def run() -> list[Row]:
    rows = [_asset_values()]
    if peers := os.environ.get("CLIMRISK_BENCH_PEERS"):
        sys.path.append(peers)
    if importlib.util.find_spec("merton") is None:
        print("Skipping the peer rows of structural_pd: the package `merton` is not installed.", file=sys.stderr)
        return rows
    return [*rows, _peer_calibration(), _peer_simulation()]


def _asset_values() -> Row:
    equity, debt, rate = random_firms(500, seed=1)
    calibrate_assets(equity[:1], debt[:1], rate[:1])
    plain_seconds, (assets, vol) = timed(lambda: plain_calibration(equity, debt, rate), repeats=5)
    seconds, fit = timed(lambda: calibrate_assets(equity, debt, rate, map_chunks=two_threads), repeats=25)
    gap = max(np.abs(fit.vol - vol).max(), np.abs(fit.assets / assets - 1).max())
    assert gap < 2e-7, gap
    return Row("Asset values, 500 firms by 253 days", "NumPy", plain_seconds, seconds, 10, f"within {gap:.0e}")


def _peer_calibration() -> Row:
    """On the peer's terms: constant debt, log returns and ddof 1, which is ddof 0 with 252 x 252 / 251 days a year."""
    vassalou_xing = importlib.import_module("merton.calibration.vassalou_xing").vassalou_xing
    equity, debt, rate = random_firms(PEER_FIRMS, seed=1)
    equity, debt = equity / debt[:, -1:], 1.0

    def peer(firms: int) -> list[float]:
        return [
            vassalou_xing(equity=equity[i], debt=debt, rf=rate[i, 0], T=1, tol=1e-8).asset_vol for i in range(firms)
        ]

    peer(1)
    peer_seconds, vol = timed(lambda: peer(PEER_FIRMS))
    seconds, fit = timed(lambda: calibrate_assets(equity, debt, rate, returns="log", steps_a_year=252**2 / 251), 25)
    gap = np.abs(fit.vol - vol).max()
    assert gap < 2e-7, gap
    return Row(
        f"Asset values, {PEER_FIRMS} firms by 253 days", "merton", peer_seconds, seconds, None, f"within {gap:.0e}"
    )


def _peer_simulation() -> Row:
    portfolio = importlib.import_module("merton.portfolio").Portfolio
    rng = np.random.default_rng(2)
    firms = (100.0, rng.uniform(35, 60, OBLIGORS), 0.03, 0.25, 1)
    exposure, pd = rng.lognormal(0, 0.5, OBLIGORS), default_probability(*firms)
    book = portfolio(pd, exposures=exposure, lgd=0.6, correlation=0.2)
    peer_seconds, theirs = timed(lambda: book.simulate(PATHS, seed=1).losses, repeats=2)
    seconds, ours = timed(
        lambda: (
            simulate_defaults(
                *firms, correlation=0.2, loss_on_default=0.6 * exposure, paths=PATHS, seed=1, map_chunks=two_threads
            ).losses
        ),
        repeats=3,
    )
    for losses in (ours, theirs):
        assert abs(losses.mean() - 0.6 * exposure @ pd) < 4 * losses.std() / np.sqrt(PATHS)
    gap = abs(np.quantile(ours, 0.99) / np.quantile(theirs, 0.99) - 1)
    assert gap < 0.08, gap
    job = f"Default simulation, {OBLIGORS:,} firms, {PATHS:,} paths"
    return Row(job, "merton", peer_seconds, seconds, None, f"99% losses within {gap:.1%}")
