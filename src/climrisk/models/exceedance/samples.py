"""Many samples of unequal length in one flat array, so that all are worked on at once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from climrisk.models.arrays import Floats, Ints


def series_numbers(series: ArrayLike | None, values: Floats, count: int | None) -> tuple[Ints, int]:
    """Computes the series of each value, and how many series there are. Without `series`, all values are one series."""
    numbers = np.zeros(values.shape, np.int64) if series is None else np.asarray(series, dtype=np.int64)
    if values.ndim != 1 or numbers.shape != values.shape:
        raise ValueError("give a flat array of values, and one series number for each")
    count = int(numbers.max(initial=0)) + 1 if count is None else count
    if ((numbers < 0) | (numbers >= count)).any():
        raise ValueError(f"series numbers must run from 0 to {count - 1}")
    return numbers, count


@dataclass(frozen=True)
class Samples:
    """Non-empty samples, end to end and each in rising order, so that the order of the input cannot matter."""

    values: Floats
    series: Ints
    """The number of the series that each sample came from."""
    starts: Ints
    sizes: Ints

    @classmethod
    def of(cls, values: Floats, series: Ints) -> "Samples":
        order = np.lexsort((values, series))
        present, starts, sizes = np.unique(series[order], return_index=True, return_counts=True)
        return cls(values[order], present, starts, sizes)

    @property
    def largest(self) -> Floats:
        return self.values[self.starts + self.sizes - 1]

    def mean(self, terms: Floats) -> Floats:
        """Computes the mean, by sample, of one term for each value."""
        return np.add.reduceat(terms, self.starts) / self.sizes

    def repeat(self, by_sample: Floats | Ints) -> Floats:
        """Repeats a sample's figure, once for each of its values."""
        return np.repeat(by_sample.astype(np.float64, copy=False), self.sizes)

    def quantile(self, probability: float) -> Floats:
        """Computes a quantile, linear between order statistics, as NumPy and R do by default."""
        # Rounded, since a rank one bit under a whole number would turn that order statistic into an exceedance.
        rank = np.round(probability * (self.sizes - 1), 9)
        below, above = (self.values[self.starts + side(rank).astype(np.int64)] for side in (np.floor, np.ceil))
        return np.asarray(below + (rank - np.floor(rank)) * (above - below))

    def by_series(self, by_sample: Floats, count: int) -> Floats:
        """Computes one figure for each of `count` series: NaN for a series without values."""
        figures = np.full(count, np.nan)
        figures[self.series] = by_sample
        return figures
