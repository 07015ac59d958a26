"""Lays out a graph in two columns: sources on the left, and on the right the work that reads them.

Links within the right column bow out to its right, so no link passes behind a box.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

WIDTH = 720
_BOX_HEIGHT = 36
_PITCH = 43
_TOP = 24
_LEFT = (1, 215)
_RIGHT = (385, 270)
"""Each column's x and width."""
_LETTER_WIDTH = 6.2


@dataclass(frozen=True)
class Node:
    key: str
    label: str
    detail: str = ""
    failed: bool = False


@dataclass(frozen=True)
class Box:
    node: Node
    x: float
    y: float
    width: float
    is_work: bool
    height: float = _BOX_HEIGHT

    @property
    def middle(self) -> float:
        return self.y + self.height / 2

    def fit(self, text: str) -> str:
        room = int((self.width - 12) / _LETTER_WIDTH)
        return text if len(text) <= room else text[: room - 1] + "…"


@dataclass(frozen=True)
class Link:
    source: str
    target: str
    path: str


@dataclass(frozen=True)
class Graph:
    title: str
    headings: list[tuple[float, str]]
    boxes: list[Box]
    links: list[Link]
    height: float
    width: float = WIDTH


def lay_out(
    title: str,
    headings: tuple[str, str],
    sources: Sequence[Node],
    work: Sequence[Node],
    links: Iterable[tuple[str, str]],
) -> Graph:
    """Lays the lineage graph out.

    `work` keeps its order. Each source moves toward the work that reads it, so that few links cross.
    """
    pairs = sorted(set(links))
    place = {node.key: index for index, node in enumerate(work)}
    ordered = sorted(sources, key=lambda node: fmean([place[b] for a, b in pairs if a == node.key] or [len(work)]))
    span = _PITCH * max(len(sources), len(work))
    boxes = {box.node.key: box for box in [*_column(ordered, _LEFT, span, False), *_column(work, _RIGHT, span, True)]}
    drawn = [Link(a, b, _path(boxes[a], boxes[b])) for a, b in pairs]
    return Graph(title, [(_LEFT[0], headings[0]), (_RIGHT[0], headings[1])], list(boxes.values()), drawn, _TOP + span)


def _column(nodes: Sequence[Node], column: tuple[int, int], span: float, is_work: bool) -> list[Box]:
    tops = [round(_TOP + span * (index + 0.5) / len(nodes) - _BOX_HEIGHT / 2) for index in range(len(nodes))]
    return [Box(node, column[0], top, column[1], is_work) for node, top in zip(nodes, tops, strict=True)]


def _path(source: Box, target: Box) -> str:
    """A curve that ends in an arrowhead."""
    start = source.x + source.width
    if not source.is_work:
        bend = (start + target.x) / 2
        curve = f"C{bend:g} {source.middle:g} {bend:g} {target.middle:g} {target.x - 1:g} {target.middle:g}"
        return f"M{start:g} {source.middle:g}{curve}m-5 -3l5 3l-5 3"
    bow = round(start + min(24 + abs(target.y - source.y) / 7, 80))
    leaves, arrives = source.middle + 7, target.middle - 7
    return f"M{start:g} {leaves:g}C{bow} {leaves:g} {bow} {arrives:g} {start + 1:g} {arrives:g}m5 -3l-5 3l5 3"
