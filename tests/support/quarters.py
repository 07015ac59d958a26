"""The small study, with a folder of files that is refreshed quarter by quarter."""

from climrisk.study.quarters import quarter_label
from support.small_study import TABLES, small_study

DATED_POSITIONS = {"inputs": {"positions": "positions_{quarter}.csv"}}


def quarterly_study(folder, *quarter_ends):
    """A study that pins 2024-12-31, and holds the files of that quarter and of these."""
    study = small_study(folder, top_level=dict(DATED_POSITIONS))
    (folder / "positions.csv").rename(folder / "positions_2024Q4.csv")
    for day in quarter_ends:
        deliver(folder, day)
    return study


def deliver(folder, day, *, positions=True, market_data=True):
    if market_data:
        append(folder / "prices.csv", f"A,{day},51\nC,{day},21\n")
        append(folder / "fx.csv", f"{day},1.2,0.85\n")
    if positions:
        rows = "".join(f"{line.strip()}\n" for line in TABLES["positions"].strip().splitlines())
        write_whole(folder / f"positions_{quarter_label(day)}.csv", rows)


def append(file, text):
    write_whole(file, file.read_text() + text)


def write_whole(file, text):
    """By a rename, since a waiting run may be reading."""
    file.with_suffix(".part").write_text(text)
    file.with_suffix(".part").replace(file)
