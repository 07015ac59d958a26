"""What a what-if overrode, and how its figures differ from the plain run of its date."""

import json
from dataclasses import dataclass
from typing import Any

from climrisk.classifications.scenario_names import scenario_title
from climrisk.errors import some_of
from climrisk.report.blocks import Block, Callout, Column, Paragraph, Table
from climrisk.report.comparable import coverage_change, unmatched_overrides
from climrisk.report.cost import book_views, read_costs
from climrisk.report.formats import PERCENT
from climrisk.report.headlines import Headline, caveat_marks, read_headlines
from climrisk.report.moves import read_moves
from climrisk.store.overrides import differences
from climrisk.store.run import Run
from climrisk.store.run_tables import SECONDARY_FIGURES

_OVERRIDES_IN_BANNER, _LONGEST_IN_BANNER, _LONGEST_VALUE, _MOST_ROWS = 2, 32, 300, 200


@dataclass(frozen=True)
class WhatIf:
    overridden: str
    difference: str
    """It starts with whatever would make the comparison mislead. The two fit a slim banner together."""
    blocks: list[Block]

    @property
    def sentences(self) -> str:
        return f"{self.overridden} {self.difference}"


def what_if(run: Run, plain: Run | None) -> WhatIf | None:
    """Builds a what-if's banner, or returns None for a run that overrode nothing."""
    if not (overrides := run.info.overrides):
        return None
    said = [f"{path} = {value_text(values['run'], _LONGEST_IN_BANNER)}" for path, values in overrides.items()]
    overridden = f"It overrides {some_of(said, _OVERRIDES_IN_BANNER)}."
    rows = [
        {"path": path} | {side: value_text(value, _LONGEST_VALUE) for side, value in values.items()}
        for path, values in overrides.items()
    ]
    columns = [Column("path", "Setting"), Column("study", "In the study"), Column("run", "In this run")]
    blocks: list[Block] = [Table("What it overrides", columns, rows, source="meta.run")]
    if plain is None:
        difference = f"{unmatched_overrides(run, None)} There is no plain run of this date to compare with."
        return WhatIf(overridden, difference.lstrip(), blocks)
    lines = read_headlines(run, plain)
    difference = _leading_difference(run, plain, lines, _moved(lines))
    # A staging rule, for one, moves provisions alone. Such figures must not lead, so the banner only names them.
    if not _moved(lines) and _moved(secondary := read_headlines(run, plain, SECONDARY_FIGURES.name)):
        lines += secondary
        measures = dict.fromkeys(line.measure for line in _moved(secondary))
        difference += f" Other figures have moved: {some_of(measures, _OVERRIDES_IN_BANNER)}."
    cautions = list(filter(None, [unmatched_overrides(run, plain), coverage_change(run, plain, "the plain run")]))
    difference = " ".join([*cautions, difference])
    blocks += [Callout(caution, "warning") for caution in cautions]
    blocks.append(Paragraph(f"The plain run is {plain.run_id}."))
    if others := _other_causes(run, plain):
        difference += " More than the overrides has changed since that run."
        blocks.append(Callout(f"The two runs also differ in {others}. `climrisk diff --explain` splits it.", "warning"))
    return WhatIf(overridden, difference, [*blocks, _table(_moved(lines), lines)])


def value_text(value: Any, most_characters: int) -> str:
    """Writes a setting's value, cut to a length."""
    if isinstance(value, list):  # An input's sources go by their paths.
        value = [item.get("path", item) if isinstance(item, dict) else item for item in value]
    if isinstance(value, list) and value and all(isinstance(item, str) for item in value):
        value = ", ".join(value)
    text = "not set" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= most_characters else f"{text[: most_characters - 3]}..."


def _moved(lines: list[Headline]) -> list[Headline]:
    return sorted((line for line in lines if line.before and line.has_moved), key=_relative_move, reverse=True)


def _relative_move(line: Headline) -> float:
    if line.before is None or line.before.value is None or line.value is None:
        return 0.0
    return abs(line.value - line.before.value) / max(abs(line.value), abs(line.before.value))


def _leading_difference(run: Run, plain: Run, lines: list[Headline], moved: list[Headline]) -> str:
    """The cost of the costliest scenario that moved, else the headline figure that moved most."""
    moves = read_moves(run, plain)
    for view in book_views(read_costs(run)):
        if view in moves and moves[view].change:
            return f"Against the plain run: {scenario_title(view.scenario)}, {view.measure}: {moves[view].sentence}"
    if not moved:
        if any(line.before for line in lines):
            return "No headline figure differs from the plain run's."
        return "It has no headline figure in common with the plain run."
    line = moved[0]
    assert line.before
    where = ", ".join(filter(None, [line.portfolio, line.measure, line.scenario]))
    figures = f"{line.before.with_climate_text} to {line.with_climate_text} ({line.movement_text})"
    return f"Against the plain run, the largest move is in {where}: {figures}."


def _other_causes(run: Run, plain: Run) -> str:
    """What differs between the two beside the overrides, as when the study or a file was edited in between."""
    overrides = run.info.overrides
    if run.info.code_sha256 != plain.info.code_sha256:
        return "the code that computed them"
    settings = [f"`{path}`" for path in differences(plain.study, run.study) if path not in overrides]
    now, then = _hashes(run), _hashes(plain)
    replaced = {path.split(".")[1] for path in overrides if path.startswith("inputs.")}
    files = [
        f"the files of `{name}`" for name in now if name not in replaced and now[name] != then.get(name, now[name])
    ]
    return some_of([*settings, *files])


def _hashes(run: Run) -> dict[str, list[str]]:
    rows = run.rows("SELECT table_name, list(sha256 ORDER BY sha256) AS hashes FROM meta.files GROUP BY 1 ORDER BY 1")
    return {row["table_name"]: row["hashes"] for row in rows}


def _table(moved: list[Headline], lines: list[Headline]) -> Table:
    columns = [
        *(Column(key, key.capitalize()) for key in ("portfolio", "measure", "scenario")),
        # These hold text that is already written. The format sets them flush right.
        Column("plain", "Plain run", PERCENT),
        Column("what_if", "What-if", PERCENT),
        Column("difference", "Difference", PERCENT),
    ]
    rows = [
        {
            "portfolio": line.portfolio,
            "measure": line.measure,
            "scenario": line.scenario or "",
            "plain": line.before.with_climate_text,
            "what_if": line.with_climate_text,
            "difference": line.movement_text,
        }
        for line in map(Headline.without_long_unit, moved)
        if line.before
    ]
    paired = sum(line.before is not None for line in lines)
    note = f"{len(moved):,} of the {paired:,} figures that both runs have. The largest relative move is first."
    note = " ".join([note, *caveat_marks(moved)])
    return Table("Figures that differ", columns, rows, note=note, max_rows=_MOST_ROWS)
