"""The short table of headline figures that ends a run in the terminal."""

import unicodedata

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from climrisk.report.headlines import Headline, leading, read_headlines
from climrisk.report.text import printable
from climrisk.store.run import Run

_MOST_PORTFOLIOS = 8
_IN_ASCII = str.maketrans({"−": "-", "–": "-", "×": "x", "≈": "~", "⁻": "^-"})


def print_headlines(run: Run, console: Console) -> None:
    """For each portfolio, each measure in the scenario where it is highest. Prints nothing if there are none."""
    headlines = leading(read_headlines(run))
    portfolios = list(dict.fromkeys(line.portfolio for line in headlines))
    if not portfolios:
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column(f"Each measure in its worst scenario\nAmounts in {run.info.currency}", overflow="fold")
    for title in ("Without\nclimate", "With\nclimate", "Climate\nadds", "Exposure\ncovered"):
        table.add_column(title, justify="right", no_wrap=True)
    for portfolio in portfolios[:_MOST_PORTFOLIOS]:
        table.add_row(_text(portfolio, console), style="bold")
        for line in headlines:
            if line.portfolio == portfolio:
                measure, *figures = (_text(cell, console) for cell in _cells(line.without_long_unit()))
                table.add_row(Padding(measure, (0, 0, 0, 2)), *figures)
    console.print(table)
    if len(portfolios) > _MOST_PORTFOLIOS:
        console.print(f"The report has all {len(portfolios):,} portfolios.", highlight=False)


def _cells(line: Headline) -> list[str]:
    figures = [line.without_climate_text, line.with_climate_text, "≈ 0" if line.is_noise else line.change_text]
    if line.change is None:
        figures = ["", line.with_climate_text, ""]
    measure = f"{line.measure} ({line.scenario})" if line.scenario else line.measure
    return [measure, *(text.replace(f"{line.currency} ", "") for text in figures), line.covered_text]


def _text(text: str, console: Console) -> Text:
    """Never read as markup, and within what the terminal can encode."""
    text = printable(text)
    if not console.encoding.startswith("utf"):
        text = unicodedata.normalize("NFKC", text.translate(_IN_ASCII))
        text = text.encode(console.encoding, "replace").decode(console.encoding)
    return Text(text)
