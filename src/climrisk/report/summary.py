"""What ends a run in the terminal: the answers of `stress` where it ran, the other headlines, and the warnings."""

import unicodedata
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from climrisk.report.doubts import Doubt, doubts
from climrisk.report.first_screen import FirstScreen, first_screen
from climrisk.report.headlines import Headline, caveat_marks, leading, read_headlines
from climrisk.report.text import printable
from climrisk.store.run import Run

_MOST_PORTFOLIOS = 8
_MOST_WARNINGS = 12
_WARNING_CHARACTERS = 330
_IN_ASCII = str.maketrans({"−": "-", "–": "-", "×": "x", "≈": "~", "⁻": "^-"})


def print_summary(run: Run, previous: Run | None, console: Console, *, brief: bool = False) -> None:
    """Prints a run's summary. `brief` stops after the answers of `stress`, if there are any."""
    screen, warnings = first_screen(run, previous), doubts(run)
    if screen:
        _print_answers(screen, console)
        _print_warnings("What should make me doubt this?", screen.doubts, console)
        if brief:
            return
        warnings = [one for one in warnings if one not in screen.doubts]
    _print_headlines(run, [line for line in read_headlines(run) if not (screen and line.model == "stress")], console)
    _print_warnings("More warnings" if screen and screen.doubts else "Warnings", warnings, console)


def _table(first: str, *figures: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column(first, overflow="fold")
    for title in figures:
        table.add_column(title, justify="right", no_wrap=True)
    return table


def _add_row(table: Table, cells: Sequence[str], console: Console) -> None:
    first, *figures = (_text(cell, console) for cell in cells)
    table.add_row(Padding(first, (0, 0, 0, 2)), *figures)


def _heading(text: str, console: Console) -> None:
    console.print()
    console.print(_text(text, console), style="bold")


def _line(text: str, console: Console) -> None:
    console.print(Padding(_text(text, console), (0, 0, 0, 2), expand=False))


def _print_answers(screen: FirstScreen, console: Console) -> None:
    costs, marks = screen.costs, screen.caveat_marks
    table = _table("What does each scenario cost?", costs.currency, "Share", "Worst year", "Covers")
    for holding in screen.holdings:
        title = f"{holding.portfolio}: {holding.measure}. It holds {screen.size(holding)}"
        table.add_row(_text(title, console), style="bold")
        for case in screen.cases:
            if cost := costs.cells.get((case, holding)):
                mark = f" [{marks[screen.caveats[case]]}]" if case in screen.caveats else ""
                figures = [cost.amount_text, cost.share_text, str(cost.snapshot_year), cost.coverage_text]
                _add_row(table, [f"{case.name}{mark}", *figures], console)
        if lacking := sum((case, holding) not in costs.cells for case in screen.cases):
            _add_row(table, [f"Not covered in {lacking} of {len(screen.cases)} cases"], console)
    console.print(table)
    _line(f"A share is of the exposure covered. Methods overlap, so they are never added. {screen.cuts}", console)
    for caveat, number in marks.items():
        _line(f"[{number}] {caveat}", console)
    _heading(f"Where? In {costs.worst.name}", console)
    for title, losers in (("Names", screen.names), ("Sectors", screen.sectors)):
        _line(f"{title}: {'; '.join(f'{one.name} {one.amount_text}' for one in losers) or 'none loses'}.", console)
    _heading("What moved?", console)
    for sentence in (screen.comparison, *(f"{one.portfolio}, {one.measure}: {said}" for one, said in screen.moves)):
        _line(sentence, console)


def _print_headlines(run: Run, every: list[Headline], console: Console) -> None:
    """For each portfolio, each measure in the scenario where it is highest. Prints nothing if there are none."""
    portfolios = list(dict.fromkeys(line.portfolio for line in every))
    headlines = [line for line in leading(every) if line.portfolio in portfolios[:_MOST_PORTFOLIOS]]
    if not headlines:
        return
    titles = ("Without\nclimate", "With\nclimate", "Climate\nadds", "Exposure\ncovered")
    table = _table(f"Each measure in its worst scenario\nAmounts in {run.info.currency}", *titles)
    marks = caveat_marks(headlines)
    for portfolio in portfolios[:_MOST_PORTFOLIOS]:
        table.add_row(_text(portfolio, console), style="bold")
        for line in headlines:
            if line.portfolio == portfolio:
                _add_row(table, _cells(line.without_long_unit(), marks), console)
    console.print()
    console.print(table)
    for caveat, number in marks.items():
        _line(f"[{number}] {caveat}", console)
    if len(portfolios) > _MOST_PORTFOLIOS:
        console.print(f"The report has all {len(portfolios):,} portfolios.", highlight=False)


def _cells(line: Headline, marks: dict[str, int]) -> list[str]:
    figures = [line.without_climate_text, line.with_climate_text, "≈ 0" if line.is_noise else line.change_text]
    if line.change is None:
        figures = ["", line.with_climate_text, ""]
    measure = f"{line.measure} ({line.scenario})" if line.scenario else line.measure
    measure += f" [{marks[line.caveat]}]" if line.caveat else ""
    return [measure, *(text.replace(f"{line.currency} ", "") for text in figures), line.covered_text]


def _print_warnings(title: str, warnings: list[Doubt], console: Console) -> None:
    if warnings:
        _heading(title, console)
    for one in warnings[:_MOST_WARNINGS]:
        _line(f"- {', '.join(filter(None, [one.model, one.reach]))}: {one.brief(_WARNING_CHARACTERS)}", console)
    if len(warnings) > _MOST_WARNINGS:
        _line(f"And {len(warnings) - _MOST_WARNINGS:,} more, which the report lists under Data quality.", console)


def _text(text: str, console: Console) -> Text:
    """Never read as markup, and within what the terminal can encode."""
    text = printable(text)
    if not console.encoding.startswith("utf"):
        text = unicodedata.normalize("NFKC", text.translate(_IN_ASCII))
        text = text.encode(console.encoding, "replace").decode(console.encoding)
    return Text(text)
