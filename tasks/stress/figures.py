"""What the engine finds for a case, and its rows in the result tables."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from climrisk.models.arrays import Floats, Ints
from climrisk.models.stress import Losses, Outcome
from climrisk.models.stress.group_sums import summed_by_group

# `Losses` by the columns that they become, without and under the scenario.
_COLUMNS = {"exposure_times_pd": "pd", **{name: name for name in ("ecl", "provision", "stage2_exposure", "rwa")}}
_OF_COVERED_DEBT = (*_COLUMNS.values(), *(f"base_{name}" for name in _COLUMNS.values()))


@dataclass(frozen=True)
class Sums:
    """A case's figures for each group of obligors."""

    snapshot_years: list[int]
    losses: Floats
    """Shaped (groups, the fields of `Losses`, 1 + snapshots), with the baseline first."""
    others: dict[str, Floats]
    """The other columns of `results.stress`, shaped (groups, snapshots), or (groups, 1) where no snapshot differs."""

    @property
    def amounts(self) -> dict[str, Floats]:
        """By column of `results.stress`, each shaped like `others`. The PDs are still multiplied by exposure."""
        losses = Losses(*self.losses.swapaxes(0, 1))
        amounts = self.others | {"covered_exposure": losses.exposure[:, :1]}
        for field, column in _COLUMNS.items():
            amounts[f"base_{column}"], amounts[column] = np.split(getattr(losses, field), [1], axis=1)
        return amounts

    def table(self, labels: pa.Table) -> pa.Table:
        """Builds a row for each snapshot and group. `labels` has a row for each group.

        The snapshots share the memory of all that is the same in each.
        """
        sums = self.amounts
        covered = sums["covered_exposure"]
        for name in ("base_pd", "pd"):
            sums[name] = np.divide(sums[name], covered, out=np.full_like(sums[name], np.nan), where=covered > 0)
        # What is not covered has no figure, and is not unharmed. A schedule can have losses on nothing drawn.
        is_uncovered = (covered == 0) & (sums["base_ecl"] == 0) & (sums["ecl"] == 0).all(axis=1, keepdims=True)
        sums |= {name: np.where(is_uncovered, np.nan, sums[name]) for name in _OF_COVERED_DEBT}
        sums["equity_change"] = np.where(sums["covered_equity_exposure"] == 0, np.nan, sums["equity_change"])
        count = len(self.snapshot_years)
        rows = pa.concat_tables([labels] * count)
        columns = dict(zip(rows.column_names, rows.columns, strict=True))
        columns["snapshot_year"] = np.repeat(self.snapshot_years, len(labels))
        return pa.table(columns | {name: _end_to_end(own, count) for name, own in sums.items()})


def _end_to_end(amounts: Floats, snapshots: int) -> pa.ChunkedArray:
    if np.array_equal(amounts[:, 1:], amounts[:, :-1], equal_nan=True):
        return pa.chunked_array([pa.array(amounts[:, 0], from_pandas=True)] * snapshots)
    return pa.chunked_array([pa.array(amounts.T.ravel(), from_pandas=True)])


@dataclass(frozen=True)
class Figures:
    """A case's outcome, and what its losses leave out: the exposure that is not covered or in default, and shares."""

    snapshot_years: list[int]
    outcome: Outcome
    others: dict[str, tuple[Ints | slice, Floats]]
    """By column of `results.stress`: each row's obligor, and its amounts, shaped as in `Sums`."""

    def sums(self, losses: Floats, obligor_groups: Ints) -> Sums:
        """Adds the other columns up beside the groups' `losses`, from which the last groups may be missing."""
        count = obligor_groups.max(initial=-1) + 1
        others = {name: summed_by_group(own, obligor_groups[of], count) for name, (of, own) in self.others.items()}
        return Sums(self.snapshot_years, np.pad(losses, ((0, count - len(losses)), (0, 0), (0, 0))), others)
