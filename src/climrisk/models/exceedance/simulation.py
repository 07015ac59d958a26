"""Paths of the cumulative hazard H (Eq. 2.1), and default times: when H first reaches an exponential draw (Eq. 2.2).

Exceedances have exact times and sizes, and the CIR hazard moves by its exact law. Only its integral within a step is
approximate, by a rule whose mean is exact.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from climrisk.models.arguments import not_negative, positive
from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.chunks import ChunkMap, chunk_rng, chunk_sizes, serial_map
from climrisk.models.exceedance.cir import CirHazard
from climrisk.models.exceedance.gpd import log_unit_size
from climrisk.models.exceedance.shot_noise import ShotNoise

_CHUNK_PATHS = 10_000
_STEPS_PER_YEAR = 4
_BISECTIONS = 30
_CALM_VOL = 1e-6  # below it the CIR hazard is taken to follow its mean
_CERTAIN_DEFAULT = 1e100  # hazards stop here, and so stay finite


@dataclass(frozen=True)
class Simulation:
    """One firm's simulated futures."""

    times: Floats
    """Years from today, about a quarter apart."""
    hazard: Floats
    """H less today's H, for the first few paths (rows) at `times` (columns)."""
    default_times: Floats
    """Of every path, in years; infinite where the firm outlives the simulation."""

    @property
    def survival(self) -> Floats:
        """exp(-H), the Azéma supermartingale."""
        return np.exp(-self.hazard)

    def default_probability(self, horizons: Floats) -> tuple[Floats, Floats]:
        """Computes the share of paths that default within each horizon, and its standard error."""
        if (not_negative("horizons", horizons) > self.times[-1]).any():
            raise ValueError(f"horizons must lie within the {self.times[-1]:g} years that were simulated")
        share = np.searchsorted(np.sort(self.default_times), horizons, side="right") / self.default_times.size
        return share, np.sqrt(share * (1 - share) / self.default_times.size)


class _Step(NamedTuple):
    """What makes up H during one step: three entries a path, then three an exceedance."""

    base_before: Floats
    base_rise: Floats
    noise_before: Floats
    path: Ints
    time: Floats
    jump: Floats

    def noise(self, elapsed: Floats, alpha: float) -> Floats:
        """The shot noise of each path at its own time into the step."""
        age = elapsed[self.path] - self.time
        new = np.bincount(self.path, self.jump * np.exp(alpha * age) * (age >= 0), minlength=elapsed.size)
        return np.asarray(np.minimum(self.noise_before * np.exp(alpha * elapsed) + new, _CERTAIN_DEFAULT))

    def of(self, chosen: Bools) -> "_Step":
        kept = chosen[self.path]
        by_path = self.base_before[chosen], self.base_rise[chosen], self.noise_before[chosen]
        return _Step(*by_path, (np.cumsum(chosen) - 1)[self.path[kept]], self.time[kept], self.jump[kept])


def simulate(
    shots: ShotNoise,
    years: float,
    *,
    paths: int,
    seed: int,
    base: CirHazard | None = None,
    past: float = 0.0,
    kept_paths: int = 10,
    map_chunks: ChunkMap = serial_map,
) -> Simulation:
    """Simulates one firm that is alive today, with today's shot noise `past`. Keeps H for `kept_paths` paths.

    One seed gives the same exceedances and base hazard to both impacts, so they can be compared path by path.
    """
    base = base or CirHazard(level=0.0)
    numbers = shots.rate, shots.shape, shots.scale, shots.weight, base.level, base.today, base.known_hazard(0)[..., 0]
    if any(np.ndim(value) for value in numbers):
        raise ValueError("simulate takes one firm: give its parameters as numbers, not arrays")
    if paths < 1 or not 0 <= kept_paths <= _CHUNK_PATHS:
        raise ValueError(f"paths must be at least 1, and kept_paths from 0 to {_CHUNK_PATHS}")
    shots.growth(positive("years", years))
    times = np.linspace(0, years, int(np.ceil(years * _STEPS_PER_YEAR)) + 1)
    work = partial(_simulate_chunk, shots, base, float(not_negative("past", past)), times, seed, kept_paths)
    chunks = list(map_chunks(work, list(enumerate(chunk_sizes(paths, _CHUNK_PATHS)))))
    return Simulation(times, chunks[0][0], np.concatenate([default_times for _, default_times in chunks]))


def _simulate_chunk(
    shots: ShotNoise, base: CirHazard, past: float, times: Floats, seed: int, kept_paths: int, chunk: tuple[int, int]
) -> tuple[Floats, Floats]:
    number, paths = chunk
    # Separate streams, so that a change to the base hazard leaves the exceedances as they were.
    rng, base_rng = chunk_rng(seed, "exceedance", number), chunk_rng(seed, "exceedance.base", number)
    length = float(times[1])
    barrier = rng.standard_exponential(paths)
    rate, integral, noise = np.full(paths, base.today), np.zeros(paths), np.zeros(paths)
    default_times = np.full(paths, np.inf)
    kept = np.zeros((min(kept_paths, paths) if number == 0 else 0, times.size))
    known_rises = np.diff(base.known_hazard(times))
    for index, begin in enumerate(times[:-1]):
        rate, rise = _cir_step(base_rng, base, rate, length)
        rise += known_rises[index]
        step = _Step(integral, rise, noise, *_exceedances(rng, shots, paths, length))
        integral, noise = integral + rise, step.noise(np.full(paths, length), shots.alpha)
        hazard = integral + noise + _past_growth(past, shots.alpha, begin + length)
        kept[:, index + 1] = hazard[: len(kept)]
        falls = (hazard >= barrier) & np.isinf(default_times)
        if falls.any():
            default_times[falls] = _crossing(step.of(falls), barrier[falls], shots.alpha, past, begin, length)
    return kept, np.where(np.isinf(default_times), np.inf, np.minimum(default_times, times[-1]))


def _past_growth(past: float, alpha: float, years: Floats | float) -> Floats:
    """What past exceedances have added since today. The firm has survived the rest of them."""
    with np.errstate(over="ignore"):
        return np.asarray(np.minimum(past * np.expm1(alpha * years), _CERTAIN_DEFAULT))


def _exceedances(rng: np.random.Generator, shots: ShotNoise, paths: int, length: float) -> tuple[Ints, Floats, Floats]:
    """The path, the time into the step and the jump of each exceedance in one step."""
    count = rng.poisson(np.asarray(shots.rate) * length * paths)
    log_size = np.log(shots.scale) + log_unit_size(rng.standard_exponential(count), np.asarray(shots.shape))
    jump = np.asarray(shots.weight) * np.exp(np.minimum(shots.power * log_size, np.log(_CERTAIN_DEFAULT)))
    return rng.integers(paths, size=count), rng.uniform(0, length, count), jump


def _cir_step(rng: np.random.Generator, base: CirHazard, rate: Floats, length: float) -> tuple[Floats, Floats]:
    """The hazard after one step, and its integral over the step."""
    level, decay = float(np.asarray(base.level)), np.exp(-base.speed * length)
    if base.vol < _CALM_VOL or not (level or rate.any()):
        after = level + (rate - level) * decay
    else:
        # A non-central chi-squared law, as a Poisson mixture of gammas: unlike NumPy's own, it allows level 0.
        unit = base.vol**2 * (1 - decay) / (2 * base.speed)
        after = unit * rng.standard_gamma(2 * base.speed * level / base.vol**2 + rng.poisson(rate * decay / unit))
    end_weight = np.tanh(base.speed * length / 2) / base.speed
    return after, (rate + after) * end_weight + level * (length - 2 * end_weight)


def _crossing(step: _Step, barrier: Floats, alpha: float, past: float, begin: float, length: float) -> Floats:
    """When H, which only rises, reaches the barrier within the step."""
    low, high = np.zeros(barrier.size), np.full(barrier.size, length)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        base = step.base_before + step.base_rise * middle / length
        reached = base + step.noise(middle, alpha) + _past_growth(past, alpha, begin + middle) >= barrier
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return np.asarray(begin + high)
