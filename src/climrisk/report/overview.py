"""Each model's figure for each portfolio. They open the report, or follow the answers of `stress`."""

from dataclasses import dataclass

from climrisk.errors import counted
from climrisk.report.blocks import Block, Callout, Column, Details, Table
from climrisk.report.doubts import Doubt, leading_doubts
from climrisk.report.formats import PERCENT, money, write_error
from climrisk.report.headlines import PLAIN, Base, Headline, caveat_marks, compared_with, read_headlines, summary_lines
from climrisk.report.issuers import exposures_query, issuer_noun
from climrisk.report.text import long_date
from climrisk.store.run import Run

_MOST_CARDS = 24
_MOST_ROWS = 2000


@dataclass(frozen=True)
class Card:
    """One portfolio's leading figures."""

    portfolio: str
    size: str
    headlines: list[Headline]


@dataclass(frozen=True)
class Overview:
    alerts: list[Block]
    base: Base
    comparison: str
    shows_movement: bool
    cards: list[Card]
    blocks: list[Block]
    caveat_marks: dict[str, int]
    doubts: list[Doubt]
    """Empty where the answers of `stress` give them."""

    @property
    def card_caveats(self) -> list[str]:
        shown = {line.caveat for card in self.cards for line in card.headlines}
        return [caveat for caveat in self.caveat_marks if caveat in shown]

    @property
    def shows_changes(self) -> bool:
        return any(line.change is not None for card in self.cards for line in card.headlines)


def overview(run: Run, previous: Run | None, plain: Run | None, *, follows_stress: bool) -> Overview:
    other, base = compared_with(run, previous, plain)
    headlines = read_headlines(run, other)
    cards = _cards(run, [line for line in headlines if not (follows_stress and line.model == "stress")])
    position = {card.portfolio: index for index, card in enumerate(cards)}
    headlines.sort(key=lambda line: position.get(line.portfolio, len(position)))
    marks = caveat_marks([*(line for card in cards for line in card.headlines), *headlines])
    moved = other is not None and any(line.has_moved for line in headlines)
    blocks: list[Block] = []
    if len(cards) > _MOST_CARDS:
        blocks.append(Callout(f"These are the {_MOST_CARDS} largest of {len(cards):,} portfolios. The rest are below."))
    every: list[Block] = [
        _table(headlines, base if moved else None, marks),
        *(Callout(f"[{mark}] {text}") for text, mark in marks.items()),
    ]
    blocks.append(Details("Every headline figure, in every scenario", every))
    doubts = [] if follows_stress else leading_doubts(run, None, {})
    comparison = _comparison(run, other, base, moved)
    return Overview(_alerts(run, headlines), base, comparison, moved, cards[:_MOST_CARDS], blocks, marks, doubts)


def _alerts(run: Run, headlines: list[Headline]) -> list[Block]:
    alerts: list[Block] = [
        Callout(f"This run is partial: `{model}` failed, so its figures are missing. Its section says why.", "warning")
        for model in run.info.failures
    ]
    if not headlines:
        alerts.append(Callout("This run has no headline figures. The sections below say what it found, and why."))
    return alerts


def _comparison(run: Run, other: Run | None, base: Base, moved: bool) -> str:
    if other is None:
        return f"There is no {'plain run of this' if base == PLAIN else 'run of an earlier'} date to compare with."
    named = f"{other.info.run_id}, as of {long_date(other.info.as_of)}"
    if not moved:
        return f"No figure has moved {base.phrase}, {named}."
    if other.info.currency != run.info.currency:
        return f"The {base.name} is {named}. It was in {other.info.currency}, so amounts are not compared."
    return f"The {base.name} is {named}."


def _cards(run: Run, headlines: list[Headline]) -> list[Card]:
    sizes: dict[str, str] = {}
    for row in run.rows(
        "SELECT portfolio, fsum(gross) AS total, min(least) < 0 AS has_shorts, count(issuer_id) AS issuers"
        f" {exposures_query(run)} GROUP BY ALL ORDER BY total DESC, portfolio"
    ):
        amount = money(row["total"], run.info.currency) + (" gross" if row["has_shorts"] else "")
        noun = issuer_noun(run, row["portfolio"]) if len(sizes) < _MOST_CARDS else "issuer"
        sizes[row["portfolio"]] = f"{amount} · {counted(row['issuers'], noun)}"
    lines: dict[str, list[Headline]] = {portfolio: [] for portfolio in sizes}
    for line in summary_lines(run, headlines):
        lines.setdefault(line.portfolio, []).append(line)
    return [Card(portfolio, sizes.get(portfolio, ""), own) for portfolio, own in lines.items()] if headlines else []


def _table(headlines: list[Headline], base: Base | None, marks: dict[str, int]) -> Table:
    columns = [
        Column("measure", "Measure"),
        Column("scenario", "Scenario"),
        # These hold text that is already written. The format sets them flush right.
        Column("without", "Without climate", PERCENT),
        Column("with", "With climate", PERCENT),
        Column("adds", "Climate adds", PERCENT),
        Column("covered", "Exposure covered", PERCENT),
        *([Column("moved", base.phrase.capitalize(), PERCENT)] if base else []),
    ]
    rows = [
        {
            "portfolio": line.portfolio,
            "measure": line.measure + (f" [{marks[line.caveat]}]" if line.caveat else ""),
            "scenario": line.scenario or "",
            "without": line.without_climate_text,
            "with": f"{line.with_climate_text} {write_error(line.value_se, line.style, of=line.value)}".strip(),
            "adds": line.change_text + (" (within error)" if line.is_noise else ""),
            "covered": line.covered_text,
            "moved": line.movement_text,
        }
        for line in map(Headline.without_long_unit, headlines)
    ]
    note = "± is one standard error." if any(line.value_se for line in headlines) else ""
    return Table("", columns, rows, note=note, source="results.headlines", max_rows=_MOST_ROWS, group_by="portfolio")
