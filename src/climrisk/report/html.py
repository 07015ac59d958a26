"""The report: one HTML file that holds everything it shows."""

import base64
import hashlib
from dataclasses import dataclass
from pathlib import Path

from markupsafe import Markup

from climrisk.report.assumptions import assumptions_section
from climrisk.report.blocks import Section
from climrisk.report.figures import Figures
from climrisk.report.issuers import PAGE_ROWS, issuer_table
from climrisk.report.layout import Layout
from climrisk.report.lineage import lineage
from climrisk.report.overview import overview
from climrisk.report.palette import Palette
from climrisk.report.quality import caveats, quality_section
from climrisk.report.sections import broken_section, model_sections
from climrisk.report.templating import asset, template
from climrisk.store.run import Run


@dataclass(frozen=True)
class Chapter:
    title: str
    summary: str
    body: Markup


def render_report(run: Run, *, previous: Run | None, cache_dir: Path | None) -> str:
    """The first screen compares with `previous`. Drawn charts are kept in `cache_dir`, which is safe to delete."""
    palette = Palette(run.info.scenarios)
    layout = Layout(palette, Figures(palette, run.info.currency, cache_dir), run.info.currency)
    sections = model_sections(run)
    titles = {model: section.title for model, section in sections.items()}
    script = asset("report.js")
    return template("report.html.j2").render(
        info=run.info,
        layout=layout,
        models={model: _chapter(section, layout) for model, section in sections.items()},
        caveats=caveats(run),
        overview=overview(run, previous),
        issuers=issuer_table(run, sections),
        page_rows=PAGE_ROWS,
        quality=_chapter(quality_section(run, titles), layout),
        assumptions=_chapter(assumptions_section(run, titles), layout),
        lineage=lineage(run, titles),
        style=Markup(asset("report.css") + asset("print.css")),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _chapter(section: Section, layout: Layout) -> Chapter:
    try:
        body = layout.html(section.blocks)
    except Exception as error:
        body = layout.html(broken_section(section.title, error).blocks)
    return Chapter(section.title, section.summary, body)
