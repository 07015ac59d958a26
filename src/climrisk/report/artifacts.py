"""What a run's page in Prefect shows. This module makes the content, and the flow publishes it."""

import base64
import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from pathlib import Path
from typing import Literal

from climrisk.errors import counted
from climrisk.report.blocks import BarChart, Block, Chart, Details, Groups
from climrisk.report.charts.figures import Figure, Figures
from climrisk.report.charts.palette import Palette
from climrisk.report.doubts import warning_notes
from climrisk.report.formats import COUNT, write
from climrisk.report.headlines import Base, Headline, compared_with, read_headlines
from climrisk.report.quality import exclusion_rows, failed_check_rows, quality_counts
from climrisk.report.sections import model_sections
from climrisk.report.templating import template
from climrisk.report.text import long_date, markdown_text, printable
from climrisk.report.what_if import what_if
from climrisk.store.run import Run

_MOST_ROWS = 200
_CHARTS_A_MODEL = 2


@dataclass(frozen=True)
class Artifact:
    kind: Literal["markdown", "image"]
    key: str
    """Lower-case letters, digits and dashes, as Prefect demands."""
    description: str
    """Markdown."""
    content: str
    """Markdown, or the image as a data URI."""


def run_artifacts(
    run: Run, *, previous: Run | None, cache_dir: Path | None, plain: Run | None = None
) -> list[Artifact]:
    """Builds headline figures, validation, exclusions and each model's key charts."""
    return [
        Artifact("markdown", "headline-figures", "Headline figures", _headlines(run, previous, plain)),
        Artifact("markdown", "validation", "Validation", _validation(run)),
        Artifact("markdown", "exclusions", "Exclusions", _exclusions(run)),
        *_key_charts(run, cache_dir),
    ]


def _table(titles: Sequence[str], rows: Sequence[Sequence[str | None]]) -> str:
    lines = [titles, ["---"] * len(titles), *([markdown_text(cell or "") for cell in row] for row in rows[:_MOST_ROWS])]
    cut = f"\n\nThe first {_MOST_ROWS} of {len(rows):,} rows are shown." if len(rows) > _MOST_ROWS else ""
    return "\n".join(f"| {' | '.join(line)} |" for line in lines) + cut if rows else ""


def _headlines(run: Run, previous: Run | None, plain: Run | None) -> str:
    """A small table a measure, since Prefect does not wrap a table's cells."""
    parts = [f"## Climate risk of {markdown_text(run.info.name)} at {long_date(run.info.as_of)}"]
    if departure := what_if(run, plain):
        parts.append(f"> **What-if.** {markdown_text(departure.sentences)}")
    parts += [f"**{markdown_text(model)} failed.** {markdown_text(why)}" for model, why in run.info.failures.items()]
    other, base = compared_with(run, previous, plain)
    headlines = read_headlines(run, other)
    for portfolio, own in groupby(headlines[:_MOST_ROWS], lambda line: line.portfolio):
        parts.append(f"### {markdown_text(portfolio)}")
        for (_, measure), lines in groupby(own, lambda line: (line.model, line.measure)):
            alike = list(lines)
            parts += [f"**{markdown_text(measure)}**", _measure_table(alike, base if other else None)]
            for caveat in dict.fromkeys(line.caveat for line in alike if line.caveat):
                scenarios = ", ".join(line.scenario for line in alike if line.scenario and line.caveat == caveat)
                parts.append(
                    f"> **Caveat{markdown_text(f' for {scenarios}') if scenarios else ''}.** {markdown_text(caveat)}"
                )
    if len(headlines) > _MOST_ROWS:
        parts.append(f"These are the first {_MOST_ROWS} of {len(headlines):,} figures.")
    return "\n\n".join(parts if headlines else [*parts, "There are no headline figures."])


def _measure_table(lines: list[Headline], base: Base | None) -> str:
    has_change = any(line.change is not None for line in lines)
    columns: dict[str, list[str | None]] = {}
    if any(line.scenario for line in lines):
        columns["Scenario"] = [line.scenario for line in lines]
    if has_change:
        columns["Without climate"] = [line.without_climate_text for line in lines]
    columns["With climate" if has_change else "Value"] = [line.with_climate_text for line in lines]
    if has_change:
        columns["Climate adds"] = ["within error" if line.is_noise else line.change_text for line in lines]
    columns["Covers"] = [line.covered_text for line in lines]
    if base:
        columns[base.phrase.capitalize()] = [line.movement_text for line in lines]
    return _table(list(columns), list(zip(*columns.values(), strict=True)))


def _validation(run: Run) -> str:
    counts = quality_counts(run)
    rows = [
        [row["table_name"], row["expectation"], row["severity"], write(row["unexpected_count"], COUNT), row["detail"]]
        for row in failed_check_rows(run)
    ]
    passed = f"{counts.checks - counts.failed_checks:,} of {counted(counts.checks, 'check')} passed."
    warned = [[one.reach, one.model, one.subjects, one.text] for one in warning_notes(run)]
    tables = (
        _table(["Table", "Check", "Severity", "Rows", "Detail"], rows),
        _table(["Touches", "Of", "About", "Warning"], warned),
    )
    return "\n\n".join(filter(None, [passed, *tables]))


def _exclusions(run: Run) -> str:
    rows = [[row[key] for key in ("model", "issuer_id", "name", "rule", "detail")] for row in exclusion_rows(run)]
    return _table(["Model", "Id", "Name", "Rule", "Detail"], rows) or "Nobody is left out of a model."


def _key_charts(run: Run, cache_dir: Path | None) -> Iterator[Artifact]:
    figures = Figures(Palette(run.info.scenarios), run.info.currency, cache_dir)
    for model, section in model_sections(run).items():
        drawn = ((figures.of(chart), group) for chart, group in _charts(section.blocks, "") if chart.key)
        shown = islice(((figure, group) for figure, group in drawn if figure), _CHARTS_A_MODEL)
        for index, (figure, group) in enumerate(shown, 1):
            title = f"{figure.title}: {group}" if group else figure.title
            image = base64.b64encode(_standalone(figure, title).encode()).decode()
            key = f"{model.replace('_', '-')}-chart-{index}"
            yield Artifact(
                "image", key, markdown_text(f"{section.title}. {title}"), f"data:image/svg+xml;base64,{image}"
            )


def _charts(blocks: Sequence[Block], group: str) -> Iterator[tuple[Chart | BarChart, str]]:
    for block in blocks:
        if isinstance(block, Chart | BarChart):
            yield block, group
        elif isinstance(block, Details):
            yield from _charts(block.blocks, group)
        elif isinstance(block, Groups):
            for title, own in block.blocks_by_title.items():
                yield from _charts(own, f"{group}, {title}" if group else title)


def _standalone(figure: Figure, title: str) -> str:
    """An SVG file with the title, the legend and the note, which the report sets in HTML."""
    width, plot_height = map(int, re.findall(r'viewBox="0 0 (\d+) (\d+)"', figure.plot)[0])
    title_lines = textwrap.wrap(printable(title), 56)
    note_lines = textwrap.wrap(printable(figure.note.replace("`", "")), 80)
    plot_top = 16 + 16 * len(title_lines)
    legend_top = plot_top + plot_height + 6
    note_top = legend_top + 16 * len(figure.legend) + 12
    return template("chart.svg.j2").render(
        width=width,
        height=note_top + 13 * len(note_lines),
        title=[(24 + 16 * line, text) for line, text in enumerate(title_lines)],
        plot=figure.plot,
        plot_top=plot_top,
        plot_height=plot_height,
        legend=[(legend_top + 16 * line, entry, printable(entry.label)) for line, entry in enumerate(figure.legend)],
        note=[(note_top + 13 * line, text) for line, text in enumerate(note_lines)],
    )
