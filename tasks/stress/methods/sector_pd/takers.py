"""Which series each issuer takes, and each position whose own PD or energy label decides that."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy.sparse import csr_array, eye_array, vstack

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats, Ints
from climrisk.study.model_inputs.property import EPC_LABELS
from climrisk.tasks.axes import indices_in
from climrisk.tasks.stress.debt import position_rows
from climrisk.tasks.stress.methods.sector_pd.tables import LABEL_SOURCES, MIXES
from climrisk.tasks.stress.tables import SCHEDULES


class Takers:
    """Those that take a shift: first the issuers, and then the positions that may differ from their issuers."""

    def __init__(self, ctx: StepContext, *, has_bands: bool) -> None:
        mixes = ctx.arrow(MIXES.name, "issuer_id", "class_id", "weight").to_pandas()
        is_first = (mixes["issuer_id"] != mixes["issuer_id"].shift()).to_numpy()  # They are in the issuers' order.
        mixes["taker"], self.issuers = np.cumsum(is_first) - 1, pd.Index(mixes["issuer_id"][is_first])
        self._by_label = ctx.frame(LABEL_SOURCES.name).fillna({"region": ""})
        self._count = len(self.issuers)
        self._parts = mixes[["taker", "class_id", "weight"]].assign(pd=0.0, label=0)
        self._position_takers: Ints | None = None
        if has_bands or len(self._by_label):
            self._add_positions(ctx, has_bands=has_bands)

    def _add_positions(self, ctx: StepContext, *, has_bands: bool) -> None:
        issuer_pds = ctx.frame("inputs.borrowers").set_index("issuer_id")["pd"].reindex(self.issuers).fillna(0)
        self._parts["pd"] = issuer_pds.to_numpy()[self._parts["taker"]]
        book = ctx.arrow("inputs.credit_book", "issuer_id", "epc")
        taker = indices_in(book["issuer_id"], pa.array(self.issuers, pa.string()))
        label = (indices_in(book["epc"], pa.array(EPC_LABELS)) + 1) * bool(len(self._by_label))
        pds = _own_pds(ctx) if has_bands else np.full(len(book), np.nan)
        own = np.flatnonzero((label > 0) | ~np.isnan(pds))
        positions = pd.DataFrame({"taker": taker[own], "own_pd": pds[own], "own_label": label[own]})
        taker[own] = positions["position"] = self._count + np.arange(len(own))
        more = positions.merge(self._parts, on="taker")
        more = more.assign(taker=more["position"], pd=more["own_pd"].fillna(more["pd"]), label=more["own_label"])
        self._parts = pd.concat([self._parts, more[self._parts.columns]])
        self._count, self._position_takers = self._count + len(own), taker

    def position_classes(self, classes: Ints) -> Ints | None:
        """Picks each bond's and loan's class from the takers', if any can differ from its issuer's."""
        return None if self._position_takers is None else classes[self._position_takers].astype(np.int32)

    def weights(self, taken: pd.DataFrame, bands: pd.DataFrame) -> tuple[csr_array, Ints]:
        """Finds rows of weights of the series, and each taker's row, or -1 if a part of its mix has no series.

        `taken` is one scenario's rows of `results.stress_sources`.
        """
        parts, bands = self._parts, bands.assign(band=np.arange(len(bands)))
        by_label = self._by_label[self._by_label["scenario"] == taken["scenario"].iloc[0]]
        by_label = by_label.assign(label=indices_in(by_label["epc"], pa.array(EPC_LABELS)) + 1)
        class_id, label, pds = (parts[name].to_numpy() for name in ("class_id", "label", "pd"))
        band_of_part = np.full(len(parts), -1)
        # A label's series comes last, and so counts. So does the highest edge that a PD reaches.
        for sources, own_label in ((taken.assign(label=0), 0), (by_label, label)):
            for edge, own in sources.merge(bands, on=["sector", "region"]).groupby("pd_from"):
                band_of = np.full((len(taken), len(EPC_LABELS) + 1), -1)
                band_of[own["class_id"], own["label"]] = own["band"]
                band = band_of[class_id, own_label]
                # A mean of PDs may fall short by rounding.
                band_of_part = np.where((band >= 0) & (pds * (1 + 1e-12) >= edge), band, band_of_part)
        taker, weight, has = parts["taker"].to_numpy(), parts["weight"].to_numpy(), band_of_part >= 0
        # Most takers have one series whole, and share its row. Only a mix needs a row of its own.
        is_whole = (weight == 1) & (np.bincount(taker)[taker] == 1)
        mixes, mix = np.unique(taker[~is_whole], return_inverse=True)
        rows = np.empty(self._count, np.int64)
        rows[taker[is_whole]], rows[mixes] = band_of_part[is_whole], len(bands) + np.arange(len(mixes))
        rows[taker[~has]] = -1
        cells = (weight[has & ~is_whole], (mix[has[~is_whole]], band_of_part[has & ~is_whole]))
        return vstack([eye_array(len(bands)), csr_array(cells, shape=(len(mixes), len(bands)))], format="csr"), rows


def _own_pds(ctx: StepContext) -> Floats:
    """Each bond's and loan's first PD in `schedules`, else its own, else NaN."""
    pds, schedules = ctx.arrow("inputs.credit_book", "pd")["pd"].to_numpy().copy(), ctx.arrow(SCHEDULES.name)
    first = schedules.filter(pc.equal(schedules["life_year"], 1))
    rows = position_rows(ctx, first)
    pds[rows] = np.bincount(rows, first["weight"].to_numpy() * first["pd"].to_numpy())[rows]
    return np.asarray(pds)
