"""Sets blocks as HTML."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from markupsafe import Markup

from climrisk.report.blocks import BarChart, Block, Callout, Chart, Details, Groups, Heading, Paragraph, Table
from climrisk.report.cells import grid
from climrisk.report.charts.figures import Figures
from climrisk.report.charts.palette import Palette
from climrisk.report.templating import macro

_GROUPS_WITH_CHARTS = 6
_MOST_GROUPS = 40


@dataclass(frozen=True)
class Layout:
    palette: Palette
    figures: Figures
    currency: str
    links: list[tuple[str, str]] = field(default_factory=list)
    """The issuer and the scenario of each name that it has set as a link."""

    def html(self, blocks: Sequence[Block], *, with_charts: bool = True) -> Markup:
        """Renders blocks as HTML, which is empty where none has anything to show."""
        parts = []
        for are_charts, neighbours in groupby(blocks, lambda block: isinstance(block, Chart | BarChart)):
            if not are_charts:
                parts += [self._block(block, with_charts) for block in neighbours]
            elif with_charts:
                parts.append(self._charts(list(neighbours)))
        return Markup().join(parts)

    def _charts(self, blocks: list[Block]) -> Markup:
        figures = [self.figures.of(block) for block in blocks if isinstance(block, Chart | BarChart)]
        return macro("figures")(list(filter(None, figures))) if any(figures) else Markup()

    def _block(self, block: Block, with_charts: bool) -> Markup:
        match block:
            case Heading(text):
                return macro("heading")(text)
            case Paragraph(text) if text:
                return macro("paragraph")(text)
            case Callout(text, kind):
                return macro("callout")(text, kind)
            case Table(title) if block.rows:
                cells = grid(block, self.currency, self.palette)
                self.links.extend(cell.link for row in cells.rows for cell in row if cell.link)
                return macro("table")(title, cells)
            case Details(title, blocks) if body := self.html(blocks, with_charts=with_charts):
                return macro("fold")(title, body, printed=block.printed)
            case Groups():
                return self._groups(block, with_charts)
        return Markup()

    def _groups(self, groups: Groups, with_charts: bool) -> Markup:
        titled = list(groups.blocks_by_title.items())
        parts: list[Markup] = []
        for index, (title, blocks) in enumerate(titled[:_MOST_GROUPS]):
            if body := self.html(blocks, with_charts=with_charts and index < _GROUPS_WITH_CHARTS):
                parts.append(macro("fold")(title, body, is_open=not parts, is_group=True))
        if len(titled) > _GROUPS_WITH_CHARTS:
            cut = f", and {_MOST_GROUPS} are shown" if len(titled) > _MOST_GROUPS else ""
            remark = f"Of these {len(titled):,}, the first {_GROUPS_WITH_CHARTS} have charts{cut}."
            parts.append(macro("remark")(f"{remark} `climrisk export` gives the figures of all."))
        return Markup().join(parts)
