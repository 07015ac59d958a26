"""The incremental risk charge in plain NumPy and SciPy, as a validator would write it from the paper."""

import hashlib

import numpy as np
from scipy.special import ndtri, stdtrit


def outcome_losses(book, factors, noise, mixing=1.0, freedom=None):
    """Migration and default losses, each (obligors, paths), for given draws."""
    worth = book.loadings @ factors + np.sqrt(1 - (book.loadings**2).sum(axis=1))[:, None] * noise
    if freedom is not None:
        worth /= np.sqrt(mixing)
    or_worse = np.clip(np.cumsum(book.probabilities[:, ::-1], axis=1)[:, -2::-1], 0, 1 - 1e-16)
    thresholds = ndtri(or_worse) if freedom is None else np.where(or_worse > 0, stdtrit(freedom, or_worse), -np.inf)
    grades = np.zeros(worth.shape, dtype=np.int8)
    for column in thresholds.T:
        grades += worth <= column[:, None]
    losses = np.take_along_axis(book.losses, grades, axis=1)
    default = losses * (grades == 7)
    return losses - default, default


def plain_losses(book, paths, seed, freedom=None):
    """Each measure's loss on `paths` paths, without importance sampling."""
    rng = np.random.Generator(np.random.SFC64(seed))
    obligors, factor_count = book.loadings.shape
    batch = max(500_000 // obligors, 1)
    totals = np.empty((2, paths))
    for start in range(0, paths, batch):
        size = min(batch, paths - start)
        factors, noise = rng.standard_normal((factor_count, size)), rng.standard_normal((obligors, size))
        noise = noise if book.families is None else noise[book.first_members]
        mixing = 1.0 if freedom is None else rng.chisquare(freedom, size) / freedom
        parts = outcome_losses(book, factors, noise, mixing, freedom)
        totals[:, start : start + size] = [part.sum(axis=0) for part in parts]
    return {"irc": totals.sum(axis=0), "migration": totals[0], "default": totals[1]}


def splitmix_noise(names, seed, numbers):
    """The kernel's own noise, (obligors, paths), in double precision and with SciPy's quantile function."""
    digests = [hashlib.blake2b(f"{seed}/irc/{name}".encode(), digest_size=8).digest() for name in names]
    keys = np.array([int.from_bytes(digest, "little") for digest in digests], dtype=np.uint64)
    state = keys[:, None] + numbers.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ (state >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> 27)) * np.uint64(0x94D049BB133111EB)
    signed = ((state >> 32).astype(np.uint32).view(np.int32) + 0.5) / 2**32
    return -np.sign(signed) * ndtri(np.abs(signed))
