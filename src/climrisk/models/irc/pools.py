"""Which obligors of a large book are small enough to be simulated in pools.

A pool's members have loadings that point the same way, so all depend on the factors through one index. Given that index
they are independent, and their many small losses add up to a normal variable.
"""

from collections.abc import Sequence

import numpy as np

from climrisk.models.arrays import Floats, Ints
from climrisk.models.chunks import chunk_rng
from climrisk.models.credit import stressed_pd
from climrisk.models.irc.book import ObligorBook, stacked_loadings

UNPOOLED = -1
_LARGEST_NAMES = 500
_FEWEST_MEMBERS = 100
_MOST_R_SQUARED = 0.96
# Of the pooled loss's deviation in a bad year. That bounds the skewness which the normal law leaves out.
_LARGEST_SIZE = 0.1
_DIRECTION_STEP = 1e-6


def assign_pools(books: Sequence[ObligorBook]) -> Ints:
    """Finds each obligor's pool, from zero, or `UNPOOLED`.

    A family counts as one name, and is pooled whole or not at all.

    Never pooled are the 500 largest names, shorts, names whose direction fewer than 100 share, and names that can lose
    over a tenth of the standard deviation of the smaller names' default loss in the worst year of a thousand.
    """
    families, first = books[0].first_members, books[0]
    sizes = np.bincount(families, np.abs(first.losses).max(axis=1))[families]
    kinds = row_numbers(np.hstack([directions(loadings) for loadings in stacked_loadings(books)[0]]) / _DIRECTION_STEP)
    is_unfit = np.any([(book.losses[:, -1] < 0) | (book.r_squared > _MOST_R_SQUARED) for book in books], axis=0)
    is_fit = (np.bincount(families, is_unfit)[families] == 0) & (np.bincount(kinds)[kinds] >= _FEWEST_MEMBERS)

    smallest_first = np.lexsort((families, sizes))[:-_LARGEST_NAMES]
    candidates = smallest_first[is_fit[smallest_first]]
    pd = stressed_pd(first.probabilities[candidates, -1], first.r_squared[candidates])
    deviations = np.sqrt(np.cumsum(pd * (1 - pd) * first.losses[candidates, -1] ** 2))
    are_small = np.flatnonzero(sizes[candidates] <= _LARGEST_SIZE * deviations)
    is_left_out = np.ones(len(families), dtype=np.bool_)
    is_left_out[candidates[: are_small.max(initial=-1) + 1]] = False
    is_pooled = np.bincount(families, is_left_out)[families] == 0

    pools = np.full(len(families), UNPOOLED)
    pools[is_pooled] = np.unique(kinds[is_pooled], return_inverse=True)[1]
    return pools


def directions(loadings: Floats) -> Floats:
    """Scales each row to unit length. A row of zeros stays."""
    lengths = np.linalg.norm(loadings, axis=-1, keepdims=True)
    return np.asarray(loadings / np.where(lengths > 0, lengths, 1))


def row_numbers(rows: Floats) -> Ints:
    """Computes one number, from zero, for all rows that round to the same integers.

    Sorting a 64-bit hash of them is quick.
    """
    multipliers = chunk_rng(0, "irc.rows", 0).integers(2**64, size=rows.shape[1], dtype=np.uint64) | np.uint64(1)
    hashes = np.rint(rows).astype(np.int64).view(np.uint64) @ multipliers
    return np.asarray(np.unique(hashes, return_inverse=True)[1])
