"""The report: one HTML file that holds everything it shows."""

import base64
import hashlib
import json
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import astuple, dataclass
from itertools import islice
from pathlib import Path

from markupsafe import Markup

from climrisk.report.assumptions import assumptions_section
from climrisk.report.blocks import Section
from climrisk.report.cache import Cache
from climrisk.report.charts.figures import Figures
from climrisk.report.charts.palette import Palette
from climrisk.report.comparable import coverage_change
from climrisk.report.current_form import in_current_form
from climrisk.report.first_screen import first_screen
from climrisk.report.issuers import PAGE_ROWS, issuer_noun, issuer_table
from climrisk.report.layout import Layout
from climrisk.report.lineage import lineage
from climrisk.report.over_time import MOST_EARLIER_DATES, over_time
from climrisk.report.overview import overview
from climrisk.report.property_book import property_section
from climrisk.report.quality import caveats, quality_section
from climrisk.report.sections import NOT_DRAWN, broken_section, model_sections
from climrisk.report.templating import asset, template
from climrisk.report.what_if import what_if
from climrisk.store.run import Run
from climrisk.store.store import Store

_Links = list[tuple[str, str]]


@dataclass(frozen=True)
class Chapter:
    title: str
    summary: str
    body: Markup


def report_in_store(run: Run, store: Store, *, cache_dir: Path | None) -> str:
    """Builds the report, with the comparisons that the store's other runs allow today."""
    with ExitStack() as stack:
        earlier = [stack.enter_context(one) for one in islice(store.earlier(run), MOST_EARLIER_DATES)]
        if plain := store.plain(run):
            stack.enter_context(plain)
        return render_report(run, previous=next(iter(earlier), None), cache_dir=cache_dir, plain=plain, earlier=earlier)


def render_report(
    run: Run, *, previous: Run | None, cache_dir: Path | None, plain: Run | None = None, earlier: Sequence[Run] = ()
) -> str:
    """Renders a run's report as HTML.

    The first screen compares with `previous` or, in a what-if, with `plain`. The charts compare with `earlier`.

    Finished parts are kept in `cache_dir`, which is safe to delete.
    """
    run = in_current_form(run)
    models, issuers, links = _results(run, cache_dir)
    titles = {model: chapter.title for model, chapter in models.items() if model in run.info.models}
    layout = _layout(run, cache_dir)
    script = asset("report.js")
    quality = _chapter(quality_section(run, titles), layout)
    answers = _answers(run, previous, plain, links, layout, quality.summary)
    return template("report.html.j2").render(
        what_if=what_if(run, plain),
        coverage_change=previous and coverage_change(run, previous, f"the run as of {previous.info.as_of}"),
        over_time=_over_time(run, earlier, layout),
        info=run.info,
        layout=layout,
        answers=answers,
        overview=overview(run, previous, plain, follows_stress=bool(answers)),
        models=models,
        caveats=caveats(run),
        issuers=issuers,
        issuer_noun=issuer_noun(run),
        quality=quality,
        assumptions=_chapter(assumptions_section(run, titles), layout),
        lineage=lineage(run, titles),
        style=Markup(asset("report.css") + asset("first_screen.css") + asset("what_if.css") + asset("print.css")),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _answers(
    run: Run, previous: Run | None, plain: Run | None, links: _Links, layout: Layout, quality_summary: str
) -> Markup:
    """Empty without a scenario's cost."""
    try:
        if (screen := first_screen(run, previous, plain, links)) is None:
            return Markup()
        page = template("first_screen.html.j2")
        # The chart comes first, since it gives a stack its colour.
        paths = layout.figures.of(screen.paths)
        return Markup(page.render(screen=screen, paths=paths, palette=layout.palette, quality_summary=quality_summary))
    except Exception as error:
        return layout.html(broken_section("Summary", error).blocks)


def _over_time(run: Run, earlier: Sequence[Run], layout: Layout) -> Markup:
    """Empty before the third date."""
    try:
        return layout.html(over_time(run, earlier))
    except Exception as error:
        return layout.html(broken_section("Over time", error).blocks)


def _layout(run: Run, cache_dir: Path | None) -> Layout:
    palette = Palette(run.info.scenarios)
    return Layout(palette, Figures(palette, run.info.currency, cache_dir), run.info.currency)


def _results(run: Run, cache_dir: Path | None) -> tuple[dict[str, Chapter], Markup, _Links]:
    """The models' chapters, the issuer table and their links: most of the work, and alike for runs with like tables."""
    tables = run.rows("SELECT step, table_name, content_hash FROM meta.step_tables WHERE direction = 'written'")
    made_from = [tables, run.study, run.info.scenarios, run.info.failures]
    text = Cache(cache_dir).text(made_from, lambda: _results_as_json(run, cache_dir), keep=_is_sound)
    chapters, issuers, links = json.loads(text)
    models = {model: Chapter(title, summary, Markup(body)) for model, (title, summary, body) in chapters.items()}
    return models, Markup(issuers), [(issuer, scenario) for issuer, scenario in links]


def _is_sound(text: str) -> bool:
    return NOT_DRAWN not in text


def _results_as_json(run: Run, cache_dir: Path | None) -> str:
    layout = _layout(run, cache_dir)
    sections = model_sections(run)
    try:
        sections |= {"property": secured} if (secured := property_section(run)) else {}
    except Exception as error:
        sections["property"] = broken_section("Property", error)
    chapters = {model: astuple(_chapter(section, layout)) for model, section in sections.items()}
    try:
        issuers = issuer_table(run, sections)
        issuers_html = template("issuers.html.j2").render(issuers=issuers, page_rows=PAGE_ROWS) if issuers else ""
        layout.links.extend(issuers.links if issuers else ())
    except Exception as error:
        issuers_html = layout.html(broken_section("Issuers", error).blocks)
    return json.dumps([chapters, issuers_html, layout.links])


def _chapter(section: Section, layout: Layout) -> Chapter:
    try:
        body = layout.html(section.blocks)
    except Exception as error:
        body = layout.html(broken_section(section.title, error).blocks)
    return Chapter(section.title, section.summary, body)
