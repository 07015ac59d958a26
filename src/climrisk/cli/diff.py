"""The command `diff`."""

import json
import math
from dataclasses import asdict
from itertools import groupby
from textwrap import shorten
from typing import TYPE_CHECKING, Annotated, Any

import typer

from climrisk.cli import options
from climrisk.cli.output import say, show, show_table
from climrisk.errors import counted, some_of

if TYPE_CHECKING:
    from climrisk.audit.diff import CellChange, FigureKey, RunDiff
    from climrisk.audit.explain import Explanation
    from climrisk.store.run import Run

_MOST_CELLS, _LEADING_LINES = 8, 10


def diff(
    study: options.Study,
    first: Annotated[str, typer.Argument(help="The run to start from.", metavar="RUN")],
    second: Annotated[str, typer.Argument(help="The run to compare with it.", metavar="RUN")],
    store: options.StoreFolder = None,
    with_causes: Annotated[
        bool, typer.Option("--explain", help="Split each change by cause. This runs the models again.")
    ] = False,
    models: Annotated[
        str | None, typer.Option("--models", help="With --explain: only these models.", metavar="A,B")
    ] = None,
    threads: options.Threads = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object, unrounded.")] = False,
) -> None:
    """Show the inputs, settings, coverage and headline figures that changed between two runs."""
    from climrisk.audit.diff import diff_runs

    opened = options.open_store(study, store)
    before, after = opened.open(first), opened.open(second)
    found = diff_runs(before, after)
    explanation = None
    if with_causes:
        from climrisk.audit.explain import explain
        from climrisk.engine.threads import ThreadMap, available_cores
        from climrisk.operations.request import names

        explanation = explain(opened, before, after, ThreadMap(threads or available_cores()), say, names(models))
    if as_json:
        whole = {**asdict(found), "explanation": explanation and asdict(explanation)}
        for entry in (*whole["headlines"], *(whole["explanation"] or {}).get("splits", ())):
            entry.update(entry.pop("figure")._asdict())
        print(json.dumps(whole))
        return
    show(f"From run {before.run_id} ({before.info.as_of}) to run {after.run_id} ({after.info.as_of})")
    for line in _lead(before, after, found, explanation):
        show(line)
    _show_changes(found)
    if found.cells:
        _show_cells(found.cells)
    if explanation is not None:
        _show_explanation(explanation)


def _lead(before: "Run", after: "Run", found: "RunDiff", explanation: "Explanation | None") -> list[str]:
    """Says in a few lines what moved, why, and what changed in the inputs. The tables below have the rest."""
    from climrisk.report.comparable import coverage_change

    changes = {
        "Inputs": list(found.inputs),
        "Settings": [one.subject for one in found.settings],
        "Versions": [one.subject for one in found.versions],
    }
    changed = " ".join(f"{title} that changed: {some_of(names, 3)}." for title, names in changes.items() if names)
    lines = [*filter(None, [coverage_change(after, before, "the first run")])]
    lines += _cost_lines(before, after, explanation) or _figure_lines(found, explanation)
    return [*lines[: _LEADING_LINES - 2], changed or "No input, setting or version changed."]


def _cost_lines(before: "Run", after: "Run", explanation: "Explanation | None") -> list[str]:
    """Gives the whole book's costs that moved, the costliest first and with its causes or names."""
    from climrisk.classifications.scenario_names import scenario_title
    from climrisk.report.cost import book_views, read_costs
    from climrisk.report.issuers import issuer_names
    from climrisk.report.moves import read_moves, why_no_causes
    from climrisk.report.summary import cause_lines

    moves, lines = read_moves(after, before), list[str]()
    for view in book_views(read_costs(after)):
        if (move := moves.get(view)) and move.change:
            is_first = not lines
            lines.append(f"{scenario_title(view.scenario)}, {view.measure.lower()}: {move.sentence}")
            if is_first:
                ids = [issuer for cause in move.causes for issuer in cause.issuer_ids]
                lines += [f"  {one}" for one in cause_lines(move, issuer_names(before, ids) | issuer_names(after, ids))]
                lines += _explained(explanation, move.change) if why_no_causes(after, before) else []
    return lines


def _figure_lines(found: "RunDiff", explanation: "Explanation | None") -> list[str]:
    """Gives the headline figures that moved most relative to their size, the first with its causes."""
    moves = [
        (one.after - one.before, max(abs(one.after), abs(one.before)) or 1, one)
        for one in found.headlines
        if one.before is not None and one.after is not None
    ]
    if not moves:
        return ["No headline figure that both runs have has moved."]
    moves.sort(key=lambda move: -abs(move[0]) / move[1])
    first, *others = (
        f"{_label(one.figure, one.unit)}: {_amount(one.before, one.unit)} to {_amount(one.after, one.unit)}"
        for _, _, one in moves
    )
    return [first, *_explained(explanation, moves[0][0]), *others]


def _explained(explanation: "Explanation | None", change: float) -> list[str]:
    """Gives a line with the largest causes of the figure that moved by this much, if it was explained."""
    for split in explanation.splits if explanation else ():
        if change and math.isclose(split.after - split.before, change):
            parts = [(cause, part) for cause, part in (split.parts | {"remainder": split.remainder}).items() if part]
            parts.sort(key=lambda pair: -abs(pair[1]))
            said = [f"{cause} {_amount(part, split.unit, '+')}" for cause, part in parts]
            return [f"  By cause: {some_of(said, 3)}."]
    return []


def _section(title: str, headers: list[str], rows: list[list[str]], first_number: int = 99) -> None:
    show()
    if rows:
        show_table([title, *headers], rows, right=range(first_number, len(headers) + 1))
    else:
        show(f"{title}: no change")


def _show_changes(found: "RunDiff") -> None:
    for title, changes in (("Versions", found.versions), ("Settings", found.settings)):
        _section(title, ["Before", "After"], [[one.subject, _plain(one.before), _plain(one.after)] for one in changes])
    _section("Inputs", ["Change"], [list(item) for item in found.inputs.items()])
    shares = [[one.subject, _amount(one.before, "fraction"), _amount(one.after, "fraction")] for one in found.coverage]
    _section("Coverage", ["Before", "After"], shares, 1)
    figures = []
    for one in found.headlines:
        change = None if one.before is None or one.after is None else one.after - one.before
        amounts = [_amount(one.before, one.unit), _amount(one.after, one.unit), _amount(change, one.unit, "+")]
        figures.append([_label(one.figure, one.unit) + (" *" if one.method_changed else ""), *amounts])
    _section("Headline figures", ["Before", "After", "Change"], figures, 1)
    if figures and found.unchanged_headlines:
        show(f"{found.unchanged_headlines:,} more did not change.")
    if models := ", ".join(dict.fromkeys(one.figure.model for one in found.headlines if one.method_changed)):
        show(f"* The method changed between the two runs, in {models}. CHANGELOG.md says how.")
        show("  `--explain` runs today's method on both, so the change of method is in its remainder.")


def _show_cells(cells: list["CellChange"]) -> None:
    """Shows the amounts that moved most in each template's total."""
    rows = []
    amounts = [one for one in cells if one.unit == "money" and one.cell.count("/") == 2]
    for _, own in groupby(amounts, lambda one: one.cell.partition("/")[0]):
        for one in sorted(own, key=lambda one: -abs((one.after or 0) - (one.before or 0)))[:_MOST_CELLS]:
            change = None if one.before is None or one.after is None else one.after - one.before
            figures = [_amount(one.before, one.unit), _amount(one.after, one.unit), _amount(change, one.unit, "+")]
            rows.append([one.cell, shorten(one.row_label, 40), shorten(one.column_label, 34), *figures])
    _section("Pillar 3", ["Row", "Column", "Before", "After", "Change"], rows, 3)
    show(f"Of {counted(len(cells), 'cell')} that changed, these amounts moved most. `--json` lists all.")


def _show_explanation(explanation: "Explanation") -> None:
    show(f"\nCauses are swapped in this order, on the same random numbers: {', '.join(explanation.order)}.")
    show("Another order would split the same change differently. Causes that moved nothing are left out.")
    moved = [split for split in explanation.splits if split.before != split.after or any(split.parts.values())]
    causes = [cause for cause in explanation.order if any(split.parts[cause] != 0 for split in moved)]
    rows = []
    for split in moved:
        amounts = [split.after - split.before, *(split.parts[cause] for cause in causes), split.remainder]
        rows.append([_label(split.figure, split.unit), *(_amount(amount, split.unit, "+") for amount in amounts)])
    _section("Change by cause", ["Change", *(cause.capitalize() for cause in causes), "Remainder"], rows, 1)
    if any(None in split.parts.values() for split in moved):
        show("Where a part is `none`, the figure could not be computed at that turn, and the next part includes it.")
    for note in explanation.notes:
        show(note)


def _label(figure: "FigureKey", unit: str) -> str:
    scenario = f", {figure.scenario}" if figure.scenario else ""
    return f"{figure.portfolio}: {figure.measure}{scenario}" + ("" if unit in ("money", "fraction") else f" ({unit})")


def _plain(value: Any) -> str:
    return "none" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _amount(value: float | None, unit: str, sign: str = "") -> str:
    if not value:
        return "none" if value is None else "0"
    if unit == "fraction":
        return f"{value * 100:{sign}.4g}%"
    return f"{value:{sign},.0f}" if abs(value) >= 1000 else f"{value:{sign}.4g}"
