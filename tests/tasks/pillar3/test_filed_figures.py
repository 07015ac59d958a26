"""Books made of the finest rows that banks filed in the earlier layouts give their totals back in the new ones."""

import re

import numpy as np
import pandas as pd
import pytest

from climrisk.engine.context import StepContext
from climrisk.engine.plan import load_model
from climrisk.models.chunks import serial_map
from climrisk.store.arrow import conform
from climrisk.store.runfile import Content
from climrisk.tasks.pillar3 import cells
from climrisk.tasks.pillar3.layouts import read_layout
from climrisk.tasks.pillar3.tables import POSITIONS
from support.studies import compute, write_study

# Banks round each cell, some to millions.
ROUNDING = 1e-4
OLD_LABELS = ["0080", "0090", "0100", "0110", "0120", "0130", "0140", "0150"]
NEW_LABELS = ["0090", "0100", "0110", "0120", "0130", "0140", "0150", "0160"]
ENERGY = ["0020", "0030", "0040", "0050", "0060", "0070"]
# By old row: the new one, the country and the type.
PROPERTY_ROWS = {
    "0020": ("0030", "DE", "commercial"),
    "0030": ("0040", "DE", "residential"),
    "0070": ("0080", "US", "commercial"),
    "0080": ("0090", "US", "residential"),
}
OLD_LIVES, NEW_LIVES = ["0120", "0130", "0140", "0150"], ["0130", "0140", "0150", "0160"]


@pytest.fixture(scope="module")
def filed(shared_data):
    rows = pd.read_csv(shared_data / "reference/pillar3_esg_filed.csv.gz", dtype=str)
    rows = rows.assign(value=pd.to_numeric(rows["value"], errors="coerce"))
    return rows.assign(filing=rows["lei"] + " " + rows["scope"] + " " + rows["date"])


def filings(filed, template, rows, columns):
    for name, own in filed[filed["template"].str.startswith(template)].groupby("filing"):
        table = own.drop_duplicates(["row", "col"]).set_index(["row", "col"])["value"].unstack()
        yield name, table.reindex(index=rows, columns=columns).fillna(0.0)


def crossed(first, second):
    """Yields pieces (i, j, amount) whose sums by i are `first`, and by j `second`, with the rest under one more j."""
    ends = np.cumsum(list(first)), np.cumsum(list(second))
    cuts = np.unique(np.r_[0, ends[0], np.minimum(ends[1], ends[0][-1])])
    middles = (cuts[1:] + cuts[:-1]) / 2
    return zip(*(np.searchsorted(one, middles) for one in ends), np.diff(cuts), strict=True)


def by_filing(folder, monkeypatch, template, tables):
    """Fills one template for all the books at once, each portfolio on a sheet of its own."""
    study = write_study(folder, tables, {"pillar3": {}}, nace_revision=2)
    positions = compute(study, checks=False).table("pillar3_positions")
    sheet = dict.fromkeys(read_layout(template)[0], "") | {"axis": "sheet", "figure": "country"}
    monkeypatch.setattr(cells, "TEMPLATES", [template])
    monkeypatch.setattr(cells, "read_layout", lambda name: [*read_layout(name), sheet])
    rows = conform(POSITIONS, positions.assign(country=positions["portfolio"]))
    context = StepContext(
        load_model("pillar3").steps[1], None, {POSITIONS.name: Content.of(POSITIONS, rows)}, serial_map
    )
    cells.run(context)
    found = context.written["results.pillar3"].to_pandas()
    return {
        name: own.pivot(index="row_code", columns="column_code", values="value") for name, own in found.groupby("sheet")
    }


def test_loans_with_property(filed, tmp_path, monkeypatch):
    sound, loans = {}, []
    for name, old in filings(filed, "42", [f"{row:04}" for row in range(10, 91, 10)], ["0010", *ENERGY, *OLD_LABELS]):
        room, finest = ROUNDING * old.loc["0010", "0010"], old.loc[list(PROPERTY_ROWS)]
        misses = [
            *(finest[OLD_LABELS].sum(axis=1) - finest["0010"]),
            *(finest[ENERGY].sum(axis=1) - finest["0010"]).clip(lower=0),
            *(old.loc["0010"] - old.loc[["0020", "0030", "0040"]].sum()),
        ]
        if room > 0 and np.abs(misses).max() <= room and (finest >= 0).all(axis=None):
            sound[name] = old
            for row, (_, country, kind) in PROPERTY_ROWS.items():
                for label, band, amount in crossed(old.loc[row, OLD_LABELS], old.loc[row, ENERGY]):
                    energy = [100, 200, 300, 400, 500, 501, None][band]
                    loans.append((name, amount, country, kind, [*"ABCDEFG", None][label], energy))
    book = pd.DataFrame(loans, columns=["portfolio", "exposure", "country", "property_type", "epc", "energy_kwh_m2"])
    book = book.assign(position_id=book.index, issuer_id="H", asset_class="loan", value=2 * book["exposure"] + 1)
    tables = {"positions": book, "properties": book, "issuers": "issuer_id,kind\nH,household"}
    found = by_filing(tmp_path, monkeypatch, "CRFR3", tables)

    for name, old in sound.items():
        # Repossessed collateral is no loan.
        old.loc["0010"] -= old.loc["0040"]
        rows = {"0010": "0010"} | {row: new for row, (new, _, _) in PROPERTY_ROWS.items()}
        ours = found[name].loc[list(rows.values()), ["0010", *ENERGY, *NEW_LABELS]]
        np.testing.assert_allclose(ours, old.loc[list(rows)], rtol=0, atol=3 * ROUNDING * old.loc["0010", "0010"])
    assert (len(sound), len({name.split()[0] for name in sound})) == (113, 109)
    [abn] = filed.loc[filed["bank"].str.contains("ABN AMRO") & (filed["date"] == "2025-12-31"), "filing"].unique()
    assert list(found[abn].loc["0040", ["0010", "0090", "0160"]] / 1e6) == pytest.approx(
        [166_568, 44_877, 68_493], abs=0.5
    )


def test_companies_by_sector(filed, shared_data, tmp_path, monkeypatch):
    layouts = pd.read_csv(shared_data / "reference/eba_p3_esg_layouts.csv", dtype=str)
    earlier = layouts.query("dpm_release != '4.4' and table == 'K_41.00' and axis == 'row'").set_index("code")
    codes = {
        row: found[1] + (found[2] or "")
        for row, label in earlier["label"].items()
        if (found := re.match(r"\d+\. ([A-L])\.?([\d.]+)? -", label))
    }
    del codes["0360"]  # 35.11 is an "of which".
    codes["0550"] = "N"
    parents = earlier.loc[list(codes), "parent"].dropna()
    finest = [row for row in codes if row not in set(parents)]
    columns = ["0010", "0040", "0050", *OLD_LIVES]
    sound, loans = {}, []
    for name, old in filings(filed, "41", list(earlier.index), columns):
        room, own = ROUNDING * old.loc["0560", "0010"], old.loc[finest]
        misses = [
            *(own[OLD_LIVES].sum(axis=1) - own["0010"]),
            *(own["0040"] + own["0050"] - own["0010"]).clip(lower=0),
            *(own.sum() - old.loc["0560"]),
            *(old.groupby(parents).sum() - old.loc[parents.unique()]).to_numpy().ravel(),
        ]
        if room > 0 and np.abs(misses).max() <= room and (own >= 0).all(axis=None):
            sound[name] = old
            for row, amounts in zip(finest, own.to_numpy(), strict=True):
                for life, stage, amount in crossed(amounts[3:], amounts[1:3]):
                    loans.append((name, codes[row], amount, [5, 10, 20, 21][life], [2, 3, 1][stage]))
    book = pd.DataFrame(loans, columns=["portfolio", "issuer_id", "exposure", "term_years", "stage"])
    issuers = pd.DataFrame({"issuer_id": list(codes.values()), "nace": list(codes.values())})
    found = by_filing(
        tmp_path, monkeypatch, "CRFR1", {"positions": book.assign(asset_class="loan"), "issuers": issuers}
    )

    # The sections A to H, real estate, finance, and the total.
    rows = {"0020": "0020", "0030": "0060", "0090": "0140", "0340": "0390", "0390": "0450", "0400": "0460"}
    rows |= {"0440": "0500", "0450": "0530", "0520": "0600", "0540": "0620", "0560": "0650", "0240": "0290"}
    for name, old in sound.items():
        ours = found[name].loc[list(rows.values()), ["0010", "0030", "0040", *NEW_LIVES]]
        np.testing.assert_allclose(ours, old.loc[list(rows)], rtol=0, atol=3 * ROUNDING * old.loc["0560", "0010"])
    assert (len(sound), len({name.split()[0] for name in sound})) == (100, 98)
