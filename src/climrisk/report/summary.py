"""What ends a run in the terminal: the report's first screen, in a bounded number of lines."""

import textwrap
import unicodedata
from collections.abc import Iterator, Sequence

from rich import box
from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from climrisk.classifications.scenario_names import scenario_title
from climrisk.report.cost import Cost, Part, sector_name
from climrisk.report.doubts import Doubt
from climrisk.report.first_screen import FirstScreen, ScenarioRow, first_screen
from climrisk.report.formats import MONEY, write
from climrisk.report.headlines import Headline, caveat_marks
from climrisk.report.moves import Move, amount_of
from climrisk.report.overview import overview
from climrisk.report.text import printable
from climrisk.store.run import Run

MOST_LINES = 50
_MOST_SCENARIOS, _MOST_NAMED = 8, 3
_IN_ASCII = str.maketrans({"−": "-", "–": "-", "×": "x", "≈": "~", "⁻": "^-"})


def print_summary(
    run: Run, previous: Run | None, console: Console, *, plain: Run | None = None, closing: Sequence[str] = ()
) -> None:
    """Prints the four answers, as many of the models' own figures as fit, and then the `closing` lines."""
    screen = first_screen(run, previous, plain)
    others = overview(run, None, None, follows_stress=screen is not None)
    lines = [line for card in others.cards for line in card.headlines]
    # Each sentence gets two lines, unless the answers would then not fit.
    for page in (_Page(console, lines_a_sentence=2), _Page(console, lines_a_sentence=1)):
        opening = list(_answers(screen, page)) if screen else []
        doubts = list(_doubts(screen.doubts if screen else others.doubts, page))
        ending = [page.text(line) for line in closing]
        room = MOST_LINES - page.height([*opening, *doubts]) - sum(len(one) // console.width + 1 for one in ending)
        if room >= 0:
            break
    tables = (list(_models(run, lines, count, page)) for count in range(min(len(lines), room), -1, -1))
    models = next((one for one in tables if page.height(one) <= room), [])
    for part in (*opening, *doubts, *models) if screen else (*models, *doubts):
        console.print(part)
    for line in ending:
        # A path that is broken in two cannot be copied.
        console.print(line, soft_wrap=True)


class _Page:
    """Sets text for one terminal."""

    def __init__(self, console: Console, lines_a_sentence: int) -> None:
        self._console, self._lines_a_sentence = console, lines_a_sentence
        # Wrapping leaves the end of each line empty.
        self.sentence_room = lines_a_sentence * (console.width - 10)

    def text(self, text: str, style: str = "") -> Text:
        """Makes text that is never read as markup, and that the terminal can encode."""
        text, encoding = printable(text), self._console.encoding
        if not encoding.startswith("utf"):
            text = unicodedata.normalize("NFKC", text.translate(_IN_ASCII)).encode(encoding, "replace").decode(encoding)
        return Text(text, style)

    def heading(self, text: str) -> Text:
        return Text("\n") + self.text(text, "bold")

    def line(self, text: str, most_lines: int | None = None) -> Text:
        most_lines = most_lines or self._lines_a_sentence
        width = max(self._console.width - 2, 20)
        lines = textwrap.wrap(self.text(text).plain, width, max_lines=most_lines, placeholder=" ...")
        return Text("\n".join(f"  {line}" for line in lines))

    def table(self, titles: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
        """Sets the rows under their titles. A column that is empty in all is left out."""
        kept = [index for index in range(len(titles)) if any(row[index] for row in rows)]
        table = Table(
            box=box.SIMPLE_HEAD,
            show_edge=False,
            pad_edge=False,
            padding=0 if len(kept) > 6 else (0, 1),
            collapse_padding=True,
        )
        for index in kept:
            table.add_column(
                self.text(titles[index]), justify="right" if index else "left", no_wrap=bool(index), overflow="fold"
            )
        for row in rows:
            first = Padding(self.text(row[0].lstrip()), (0, 0, 0, len(row[0]) - len(row[0].lstrip())))
            table.add_row(first, *(self.text(row[index]) for index in kept[1:]))
        return table

    def height(self, parts: Sequence[RenderableType]) -> int:
        return sum(len(self._console.render_lines(part)) for part in parts)


def _answers(screen: FirstScreen, page: _Page) -> Iterator[RenderableType]:
    yield page.heading("What does each scenario cost?")
    yield page.line(screen.answer)
    rows = screen.rows[:_MOST_SCENARIOS]
    titles = [f"Impairment, {screen.currency}", "3 years", "Range", "Horizon", "CET1", "Covers", "PDs", "Shares"]
    yield page.table(titles, list(map(_cost_cells, rows)))
    remarks = ["Shares are never added to impairment."] * any(row.shares and row.impairment for row in rows)
    if any(row.impairment and row.impairment.pd_coverage_text for row in rows):
        remarks.append("Beyond PDs, only collateral is covered.")
    remarks += ["* has a caveat."] * any(row.caveat for row in rows)
    remarks += [f"The report has all {len(screen.rows)} scenarios."] * (len(rows) < len(screen.rows))
    if remarks:
        yield page.line(" ".join(remarks))
    panel = screen.panels[screen.lead]
    span = panel.cost.span_text(over_horizon=panel.cost.starts_late)
    yield page.heading(f"Where? In {scenario_title(screen.lead.scenario)}{span}")
    names = [(screen.names[str(one.value)], one) for one in panel.names]
    yield page.line(_listed("Names", names, panel.cost))
    yield page.line(_listed("Sectors", [(sector_name(one.value), one) for one in panel.sectors], panel.cost))
    if why := screen.why(panel):
        yield page.line(why)
    yield page.heading("What moved?")
    yield page.line(f"{screen.comparison} {panel.move.sentence if panel.move else ''}")
    for line in cause_lines(panel.move, screen.names) if panel.move else ():
        yield page.line(line, 1)


def _cost_cells(row: ScenarioRow) -> list[str]:
    title = textwrap.shorten(row.title, 22, placeholder="...") if " " in row.title[:19] else row.title[:22]
    cells, cost = [row.scenario if len(row.scenario) <= 22 < len(row.title) else title], row.impairment
    if cost is None:
        cells += ["", "", "", "", row.shares.coverage_text if row.shares else "", ""]
    else:
        early = (
            ["later", ""] if cost.starts_late else [write(cost.amount, MONEY), cost.range_text.replace(" to ", "..")]
        )
        horizon = f"{write(cost.horizon_amount, MONEY)} {cost.horizon_years:2}y" if cost.has_horizon else ""
        cells += [*early, horizon, row.capital.text if row.capital else "", cost.coverage_text, cost.pd_coverage_text]
    return [cells[0] + "*" * bool(row.caveat), *cells[1:], write(row.shares.amount, MONEY) if row.shares else ""]


def _listed(title: str, parts: list[tuple[str, Part]], cost: Cost) -> str:
    said = [
        f"{name if len(name) <= 40 else name[:37].rstrip() + '...'} {write(amount_of(part, cost.starts_late), MONEY)}"
        for name, part in parts[:_MOST_NAMED]
    ]
    return f"{title}: {'; '.join(said) or 'none loses'}."


def cause_lines(move: Move, names: dict[str, str]) -> list[str]:
    """Writes a line for each cause of a move: its amount, its name and the issuers behind it."""
    lines = []
    for cause in move.causes:
        behind = ", ".join(names.get(issuer, issuer) for issuer in cause.issuer_ids)
        lines.append(f"{write(cause.amount, MONEY.signed)} {', largest: '.join(filter(None, [cause.name, behind]))}")
    return lines


def _doubts(doubts: list[Doubt], page: _Page) -> Iterator[RenderableType]:
    if doubts:
        yield page.heading("What should make me doubt this?")
    for one in doubts:
        start = "- " + f"{one.reach}. " * bool(one.reach) + f"{one.model}: " * (one.model not in ("inputs", "stress"))
        yield page.line(start + one.brief(page.sentence_room - len(start)))


def _models(run: Run, every: list[Headline], count: int, page: _Page) -> Iterator[RenderableType]:
    """Sets the first `count` of the models' own figures, and says so if there are more."""
    lines = every[:count]
    marks, rows = caveat_marks(lines), []
    for index, line in enumerate(lines):
        if not index or line.portfolio != lines[index - 1].portfolio:
            rows.append([line.portfolio, "", "", ""])
        rows.append(_headline_cells(line.without_long_unit(), marks))
    if rows:
        titles = [f"Each model's figure, {run.info.currency}", "Figure", "Climate adds", "Covers"]
        yield from (Text(), page.table(titles, rows))
    for caveat, number in marks.items():
        yield page.line(f"[{number}] {caveat}")
    if count < len(every):
        yield page.line("The report has more figures of the models.")


def _headline_cells(line: Headline, marks: dict[str, int]) -> list[str]:
    adds = "" if line.change is None else "≈ 0" if line.is_noise else line.change_text
    measure = f"{line.measure} ({line.scenario})" if line.scenario else line.measure
    measure += f" [{marks[line.caveat]}]" if line.caveat else ""
    figures = [text.replace(f"{line.currency} ", "") for text in (line.with_climate_text, adds)]
    return [f"  {measure}", *figures, line.covered_text]
