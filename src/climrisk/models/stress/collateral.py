"""What a fall in the price of collateral does to a loan's loss given default."""

from dataclasses import dataclass, replace

import numpy as np

from climrisk.models.arrays import Floats, Ints
from climrisk.models.stress.shifts import shifts_from


@dataclass(frozen=True)
class PriceChanges:
    """One cause of lower prices. A property's factor in a year is 1 + its scale x its change, held within 0 and 1."""

    changes: Floats
    """Shaped (classes, years). Column j is for year j + 1 after today, and past the end the last holds."""
    classes: Ints
    """For each property, its row of `changes`, or -1 where this cause does not reach it."""
    scale: Floats | None = None
    """For each property, such as its tonnes over its value where `changes` is minus the cost of a tonne. None is 1."""
    dated_changes: Floats | None = None
    """Where `changes` are read between dates: the value on the 31 December within each year, shaped alike."""

    def of(self, properties: slice | Ints) -> "PriceChanges":
        """Keeps these properties only."""
        scale = None if self.scale is None else self.scale[properties]
        return replace(self, classes=self.classes[properties], scale=scale)

    def factors(self, years: int, *, dated: bool = False) -> Floats:
        """Computes each property's price over the baseline's, shaped (properties, years)."""
        is_reached, factors = self.classes >= 0, np.ones((len(self.classes), years))
        changes = self.dated_changes if dated and self.dated_changes is not None else self.changes
        own = shifts_from(changes[self.classes[is_reached]], 0, years)
        factors[is_reached] = np.clip(1 + (own if self.scale is None else own * self.scale[is_reached, None]), 0, 1)
        return factors


def secured_lgd(lgd: Floats | float, balance: Floats | float, collateral: Floats | float, lost: Floats) -> Floats:
    """Computes the LGD once collateral has lost value. Both amounts are after the haircut, and arrays broadcast.

    LGD + (max(B - C + lost, 0) - max(B - C, 0)) / B, within 0 and 1, where lost = C (1 - price). At B = 0 it stays.
    """
    short = balance - np.asarray(collateral)
    uncovered = np.maximum(short + lost, 0) - np.maximum(short, 0)
    rise = np.divide(uncovered, balance, out=np.zeros_like(uncovered), where=np.asarray(balance) > 0)
    return np.asarray(np.clip(lgd + rise, 0, 1))
