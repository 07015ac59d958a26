"""A small stored study with awkward names, and helpers that read a report as a browser would."""

import shutil
from functools import cache
from html.parser import HTMLParser
from unittest import mock

import yaml

from climrisk.flows.direct import run_direct
from climrisk.operations.request import Request
from climrisk.report.html import render_report
from climrisk.store.run import PartialRunError
from climrisk.store.store import Store
from support.browser import visiting
from support.installed import installed_demo
from support.studies import write_study

AWKWARD_NAMES = [
    "<script>alert(1)</script>",
    "=1+1",
    "a|b",
    "$x^$ & 50%",
    "[bold]**A**_b_`c`",
    "<r>東京電力</r>",
]
AWKWARD_PORTFOLIO = "<b>Fund</b> [red]|"
ISSUERS = 30
"""Issuer i is held for 1m, is worth 100m, and emits 1,000 (30 - i) t. The last has no emissions, and no peer."""


def _tables(exposure):
    ids = [f"I{index:02}" for index in range(ISSUERS)]
    names = AWKWARD_NAMES + [f"Firm {index}" for index in range(len(AWKWARD_NAMES), ISSUERS)]
    return {
        "issuers": [
            {"issuer_id": one, "name": name, "sector": "Health Care" if one == ids[-1] else "Energy"}
            for one, name in zip(ids, names, strict=True)
        ],
        "positions": [
            {"portfolio": AWKWARD_PORTFOLIO, "issuer_id": one, "asset_class": "bond", "exposure": exposure}
            for one in ids
        ],
        "financials": [{"issuer_id": one, "year": 2023, "enterprise_value": 1e8, "revenue": 5e7} for one in ids],
        "emissions": [
            {"issuer_id": one, "year": 2023, "scope1": 1000 * (ISSUERS - index), "scope2": 0}
            for index, one in enumerate(ids[:-1])
        ],
    }


def awkward_store(tmp_path_factory):
    """A study's folder and its store, made once: a run, the next quarter's at twice the size, and a partial one."""
    return _awkward_store(tmp_path_factory.getbasetemp() / "awkward")


@cache
def _awkward_store(folder):
    for exposure, as_of in ((5e5, "2024-09-30"), (1e6, None)):
        run_direct(Request(write_study(folder, _tables(exposure), {"carbon_metrics": {}}), as_of=as_of)).close()
    with mock.patch("climrisk.tasks.carbon_metrics.aggregate.run", side_effect=RuntimeError("<i>planted</i>")):
        try:
            run_direct(Request(folder, reuse=False))
        except PartialRunError as error:
            error.run.close()
    return folder, Store(folder / "store")


def stored_demo(tmp_path_factory):
    """The store of one run of the demo with all its models, made once a process. Do not add to it."""
    return Store(installed_demo(tmp_path_factory.getbasetemp()) / "climrisk-demo" / "store")


def stored_us2021(tmp_path_factory, shared_data):
    """The same for the real study, with `stress` too, and without its settings for regions."""
    return _stored(shared_data / "us2021", tmp_path_factory.getbasetemp() / "stored-us2021")


@cache
def _stored(source, folder):
    study = yaml.safe_load((source / "study.yaml").read_text())
    study["models"] |= {"cerm": {}, "stress": {}}
    # The independent figures take MCHP's ratings as they stand, though they mix two companies.
    study["inputs"]["credit_ratings"]["ignore"] = "Corporation"
    shutil.copytree(source, folder, ignore=shutil.ignore_patterns("study.yaml", "store"))
    folder.chmod(0o755)
    (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    run_direct(Request(folder)).close()
    return Store(folder / "store")


def report_of(run, previous=None):
    return render_report(run, previous=previous, cache_dir=None)


class Parsed(HTMLParser):
    """The tags of some HTML, and its visible text piece by piece."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.pieces, self._hidden = [], [], False
        self.feed(html)
        self.text = " ".join("".join(self.pieces).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        self._hidden = tag in ("script", "style")

    def handle_endtag(self, tag):
        self._hidden = False

    def handle_data(self, data):
        if not self._hidden:
            self.pieces.append(data)


_INSPECT = """() => {
    document.querySelectorAll("details").forEach((details) => (details.open = true));
    const charts = {}, faults = [];
    const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 0.3 * a.height;
    for (const figure of document.querySelectorAll("figure")) {
        const section = figure.closest("section").id, plot = figure.querySelector(".plot svg");
        const name = `${section}: ${figure.querySelector("figcaption").textContent}`;
        const frame = plot.getBoundingClientRect(), texts = [...plot.querySelectorAll("text")];
        const boxes = texts.map((text) => text.getBoundingClientRect());
        charts[section] = (charts[section] ?? 0) + 1;
        if (frame.width < 300 || frame.height < 60 || !plot.querySelector("path")) faults.push(`${name}: not drawn`);
        boxes.forEach((box, index) => {
            const fault = box.left < frame.left - 8 || box.right > frame.right + 8 ? "sticks out"
                : boxes.slice(0, index).some((other) => overlap(box, other)) ? "overlaps" : "";
            if (fault) faults.push(`${name}: "${texts[index].textContent}" ${fault}`);
        });
    }
    if (document.documentElement.scrollWidth > innerWidth) faults.push("the page is wider than the screen");
    if (document.body.innerText.includes("could not be drawn")) faults.push("a section could not be drawn");
    return [charts, faults];
}"""


def assert_reads_well(browser, report, viewport):
    """No error, no request, and no chart whose labels collide or stick out. Returns the charts in each section."""
    assert report.stat().st_size < 10_000_000
    with visiting(browser, report.as_uri(), viewport) as visit:
        charts, faults = visit.page.evaluate(_INSPECT)
    assert visit.errors == []
    assert visit.requests == [report.as_uri()]
    assert not faults, "\n".join(faults)
    return charts
