"""Lineage as an indented tree, for reading."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field

from climrisk.audit.lineage import Lineage, SourceLines, TableUse, TracedStep

_MOST_FILES = 30
_MOST_RANGES = 12
_MOST_SETTING_CHARACTERS = 70


@dataclass
class _Node:
    label: str
    children: list["_Node"] = field(default_factory=list)


def lineage_tree(lineage: Lineage) -> str:
    subject = f"{lineage.table}, issuer {lineage.issuer_id}" if lineage.issuer_id else lineage.table
    subject += f", behind the cell {lineage.cell}" if lineage.cell else ""
    root = _Node(f"{subject}, in run {lineage.run_id}", _Builder(lineage).behind(lineage.table))
    return "\n".join([root.label, *_drawn(root, "")])


class _Builder:
    def __init__(self, lineage: Lineage) -> None:
        self._lineage = lineage
        self._shown: set[str] = set()

    def behind(self, table: str) -> list[_Node]:
        sources = [source for source in self._lineage.sources if source.table == table]
        steps = self._writers(table)
        if steps and steps[0].step.startswith("select."):
            chain = [*steps, *self._writers(table.replace("inputs.", "raw."))]
            return [_Node(" < ".join(_named(step) for step in chain), _files(sources))]
        return [self._step(step) for step in steps]

    def _writers(self, table: str) -> list[TracedStep]:
        return [step for step in self._lineage.steps if any(use.table == table for use in step.writes)]

    def _step(self, step: TracedStep) -> _Node:
        if step.step in self._shown:
            return _Node(f"step {step.step}, as above")
        self._shown.add(step.step)
        node = _Node(_named(step))
        node.children = [_Node(f"{path} = {_short(value)}") for path, value in step.settings.items()]
        followed = [use for use in step.reads if use.scope != "selection" or self._has_lines(use)]
        node.children += [self._table(use) for use in followed if self._writers(use.table)]
        if selecting := [use.table for use in step.reads if use not in followed]:
            node.children.append(_Node(f"rows chosen with {', '.join(selecting)}"))
        return node

    def _has_lines(self, use: TableUse) -> bool:
        return self._lineage.table in ("results.exclusions", "results.notes") and bool(self._writers(use.table))

    def _table(self, use: TableUse) -> _Node:
        scope = " (of its whole sector)" if use.scope == "sector" and self._lineage.issuer_id else ""
        if use.table in self._shown:
            return _Node(f"{use.table}{scope}, as above")
        self._shown.add(use.table)
        return _Node(f"{use.table}{scope} [{use.content_hash[:12]}]", self.behind(use.table))


def _named(step: TracedStep) -> str:
    return f"step {step.step}" + (f" (computed in run {step.computed_in_run})" if step.reused else "")


def _short(value: object) -> str:
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _MOST_SETTING_CHARACTERS else text[:_MOST_SETTING_CHARACTERS] + "..."


def _files(sources: list[SourceLines]) -> list[_Node]:
    nodes = []
    for source in sources[:_MOST_FILES]:
        ranges = [str(first) if first == last else f"{first}-{last}" for first, last in source.lines]
        more = f" and {len(ranges) - _MOST_RANGES:,} more ranges" if len(ranges) > _MOST_RANGES else ""
        word = "line" if len(ranges) == 1 and "-" not in ranges[0] else "lines"
        whose = f", of {source.rows_of}" if source.rows_of.startswith("other") else ""
        lines = f"{word} {', '.join(ranges[:_MOST_RANGES])}{more}"
        nodes.append(_Node(f"{source.file} [sha256 {source.sha256[:12]}] {lines}{whose}"))
    if len(sources) > _MOST_FILES:
        nodes.append(_Node(f"and {len(sources) - _MOST_FILES:,} more files; --format json lists every line"))
    return nodes or [_Node("no row of it was used")]


def _drawn(node: _Node, indent: str) -> Iterator[str]:
    for child in node.children:
        last = child is node.children[-1]
        yield f"{indent}{'`-' if last else '|-'} {child.label}"
        yield from _drawn(child, indent + ("   " if last else "|  "))
