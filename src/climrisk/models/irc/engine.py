"""Lays books out for the kernel, and runs paths through it."""

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import blake2b

import numpy as np

from climrisk.models.arrays import Floats, Ints
from climrisk.models.irc.book import ObligorBook, stacked_loadings
from climrisk.models.irc.kernel import BLOCK_PATHS, FACTOR_STRIDE, Keys, Singles, add_losses, fill_noise
from climrisk.models.irc.proposal import Draws

_SPLITMIX_STEP = np.uint64(0x9E3779B97F4A7C15)
_MOST_LARGE_NAMES = 8
_LARGE_SHARE = 0.04


@dataclass(frozen=True)
class Engine:
    """Books on the same obligors. The arrays are those of `add_losses`, with obligors in the order of their keys."""

    order: Ints
    factor_count: int
    keys: Keys
    loadings: Singles
    residuals: Singles
    sets: Ints
    thresholds: Singles
    losses: Floats

    @classmethod
    def of(
        cls, books: Sequence[ObligorBook], names: Sequence[str] | None, seed: int, freedom: float | None
    ) -> "Engine":
        loadings, sets = stacked_loadings(books)
        keys = obligor_keys([str(row) for row in range(loadings.shape[1])] if names is None else names, seed)
        if len(keys) != loadings.shape[1] or len(np.unique(keys)) != len(keys):
            raise ValueError("Give one distinct name for each obligor.")
        order = np.argsort(keys)
        # A family draws from the stream of the member with the lowest key.
        _, first, family = np.unique(books[0].first_members[order], return_index=True, return_inverse=True)
        leaders = first[family]
        losses = np.array([book.losses[order] for book in books], dtype=np.float64)
        loadings, residuals = _with_own_factors(loadings[:, order], losses[0], leaders)
        padded = np.pad(loadings, ((0, 0), (0, 0), (0, -loadings.shape[2] % FACTOR_STRIDE)))
        thresholds = np.array([book.thresholds(freedom)[order] for book in books])
        return cls(
            order,
            loadings.shape[2],
            keys[order][leaders],
            _singles(padded),
            _singles(residuals),
            np.array(sets, dtype=np.int64),
            _singles(thresholds),
            losses,
        )

    def total_losses(self, draws: Draws) -> Floats:
        """Computes the migration loss and the default loss, shaped (books, 2, paths)."""
        return self._run(draws, np.zeros_like(self.order), slice(None))[:, 0]

    def obligor_losses(self, draws: Draws, book: int) -> Floats:
        """Computes one book's loss on each obligor, in the caller's order, shaped (N, paths)."""
        parts = self._run(draws, self.order, slice(book, book + 1))[0]
        return np.asarray(parts[:, 0] + parts[:, 1])

    def _run(self, draws: Draws, rows: Ints, books: slice) -> Floats:
        paths = len(draws.numbers)
        blocks = -(-paths // BLOCK_PATHS)
        counters = np.resize(draws.numbers.astype(np.uint64) * _SPLITMIX_STEP, (blocks, BLOCK_PATHS))
        scales = np.resize(_singles(1 / np.sqrt(draws.mixing)), (blocks, BLOCK_PATHS))
        flat = np.zeros((self.loadings.shape[2], blocks * BLOCK_PATHS), dtype=np.float32)
        flat[: self.factor_count, :paths] = draws.factors
        factors = np.ascontiguousarray(flat.reshape(-1, blocks, BLOCK_PATHS).swapaxes(0, 1))
        used, sets = np.unique(self.sets[books], return_inverse=True)
        out = np.zeros((blocks, len(sets), int(rows.max()) + 1, 2, BLOCK_PATHS))
        obligors = (self.keys, self.loadings[used], self.residuals[used], sets, self.thresholds[books])
        add_losses(*obligors, self.losses[books], rows, counters, factors, scales, out)
        return np.moveaxis(out, 0, 3).reshape(*out.shape[1:4], -1)[..., :paths]


def obligor_keys(names: Sequence[str], seed: int) -> Keys:
    """Finds where each obligor's stream of random numbers starts."""
    digests = b"".join(blake2b(f"{seed}/irc/{name}".encode(), digest_size=8).digest() for name in names)
    return np.frombuffer(digests, dtype="<u8").astype(np.uint64)


def path_noise(keys: Keys, numbers: Ints) -> Floats:
    """Draws the standard normals that the kernel gives these keys on these paths, shaped (keys, paths)."""
    counters = np.resize(numbers.astype(np.uint64) * _SPLITMIX_STEP, (-(-len(numbers) // BLOCK_PATHS), BLOCK_PATHS))
    noise, work = np.empty((len(keys), *counters.shape), np.float32), np.empty(BLOCK_PATHS, np.float32)
    for key, blocks in zip(keys, noise, strict=True):
        for block_counters, block in zip(counters, blocks, strict=True):
            fill_noise(key, block_counters, block, work)
    return noise.reshape(len(keys), -1)[:, : len(numbers)].astype(np.float64)


def _with_own_factors(loadings: Floats, losses: Floats, leaders: Ints) -> tuple[Floats, Floats]:
    """Turns the own noise of the largest names into factors, which the importance sampling can then shift.

    A family counts as one name, under its row in `leaders`. The law of the losses is the same. Returns the wider
    loadings, and the weights of the noise that remains.
    """
    residuals = np.sqrt(np.maximum(1 - (loadings**2).sum(axis=2), 0))
    sizes = np.bincount(leaders, np.abs(losses).max(axis=1))
    largest = np.argsort(-sizes, kind="stable")[:_MOST_LARGE_NAMES]
    large = np.sort(largest[sizes[largest] > _LARGE_SHARE * sizes.sum()])
    is_member = leaders[:, None] == large
    own = residuals[..., None] * is_member
    residuals[:, is_member.any(axis=1)] = 0
    return np.concatenate([loadings, own], axis=2), residuals


def _singles(values: Floats) -> Singles:
    return np.ascontiguousarray(values, dtype=np.float32)
