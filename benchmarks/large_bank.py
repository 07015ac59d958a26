"""Whole commands on the tape of 2 million loans and on a tenth of it, each beside what it must keep up with."""

import shutil
import statistics
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import bench_stress
from harness import timed
from loan_tape import write_tape
from pipeline import LAST_RELEASE, Measured, measure, seconds_by_part, verdict
from python_calamine import CalamineWorkbook

import climrisk

_MODELS = ("stress", "cerm", "irc")
_TURNS = 3
# From the lightest to the heaviest. The last three find the shifts again, and the very last maps every borrower again.
_WHAT_IFS = {
    "stage2_ratio=2.5": ("--set", "models.stress.stage2_ratio=2.5"),
    "discount_rate=0.03": ("--set", "models.stress.discount_rate=0.03"),
    "transfer=logit": ("--set", "models.stress.transfer=logit"),
    "--scenarios SWUC,DIRE": ("--scenarios", "SWUC,DIRE"),
    "sectors={C23: Coal}": ("--set", "models.stress.sectors={C23: Coal}"),
}

_Parts = dict[str, list[float]]


def _store(study: Path) -> Path:
    return study.with_name(f"store-{study.stem}")


def _run(study: Path, *options: str, release: str | None = None) -> Measured:
    """Into an empty store, but for a what-if, which has options."""
    store = _store(study)
    if not options:
        shutil.rmtree(store, ignore_errors=True)
    return measure("run", study, "--direct", "--store", store, *options, python_path=release)


def _in_turns(tenth: dict[str, Path], whole: dict[str, Path]) -> tuple[dict[str, list[Measured]], dict[Path, _Parts]]:
    """The whole tape's jobs by name, and each study's parts.

    The two sides of a ratio follow each other in each turn, so that a slow minute of the machine hits both.
    """
    found: dict[str, list[Measured]] = defaultdict(list)
    parts: dict[Path, _Parts] = defaultdict(lambda: defaultdict(list))
    for _ in range(_TURNS):
        for model in _MODELS:
            for study in (tenth[model], whole[model]):
                measured = _run(study)
                for part, value in (_parts(study) | {"whole command, s": measured.seconds}).items():
                    parts[study][part].append(value)
            found[model].append(measured)
        if LAST_RELEASE:
            found["released"].append(_run(whole["stress"], release=LAST_RELEASE))
            found["stress"].append(_run(whole["stress"]))
    return found, parts


def _what_ifs(study: Path) -> None:
    """In each turn, a first run and then every what-if on it."""
    turns = [[_run(study, *options) for options in ((), *_WHAT_IFS.values())] for _ in range(_TURNS)]
    first, *later = zip(*turns, strict=True)
    print("\n| `stress` | Mean, s | Range, s | Peak GB | Of the first run |\n" + "|---" * 5 + "|")
    for name, own in zip(("The first run", *_WHAT_IFS), (first, *later), strict=True):
        print(f"| {name} | {_cells(own)} | {_mean(own) / _mean(first):.2f} |")


def _mean(turns: Sequence[Measured]) -> float:
    return statistics.mean(one.seconds for one in turns)


def _parts(study: Path) -> dict[str, float]:
    with climrisk.open_run(study, store=_store(study)) as run:
        return seconds_by_part(run) | {"report, MB": run.report.stat().st_size / 1e6}


def _cells(turns: Sequence[Measured]) -> str:
    each = [one.seconds for one in turns]
    return f"{_mean(turns):.1f} | {min(each):.1f} to {max(each):.1f} | {max(one.peak_gb for one in turns):.2f}"


def _row(job: str, turns: list[Measured], beside: str, seconds: float, most: float) -> None:
    ratio = _mean(turns) / seconds
    print(
        f"| {job} | {_cells(turns)} | {beside} | {seconds:.1f} | {ratio:.2f} | {most:.3g}, {verdict(ratio <= most)} |"
    )


def large_bank() -> None:
    with tempfile.TemporaryDirectory() as name:
        tiny, tenth, whole = (write_tape(Path(name) / str(share), share) for share in (0.02, 0.1, 1.0))
        for model in _MODELS:  # Compiles the kernels.
            _run(tiny[model])
        if LAST_RELEASE:
            _run(tiny["stress"], release=LAST_RELEASE)
        large, parts = _in_turns(tenth, whole)
        book = bench_stress.made_up_book()
        numpy_seconds, _ = timed(lambda: bench_stress.with_numpy(*book))

        print("\n| 2 million loans | Mean, s | Range, s | Peak GB | Beside | Its seconds | Ratio | At most |")
        print("|---" * 8 + "|")
        _row("`stress`", large["stress"], "NumPy's arithmetic alone", numpy_seconds, 1)
        _row("`irc`", large["irc"], "`cerm`", _mean(large["cerm"]), 2)
        if LAST_RELEASE:
            _row("`stress`", large["stress"], "The last release", _mean(large["released"]), 1)
        print(f"\n`stress` under 3 GB: {verdict(max(one.peak_gb for one in large['stress']) < 3)}")

        _what_ifs(whole["stress"])

        print("\n| Study | Part | A tenth | The whole tape | Ratio, at most 10 |\n" + "|---" * 5 + "|")
        for model in _MODELS:
            for part in parts[whole[model]]:
                before, after = (statistics.mean(parts[tape[model]][part]) for tape in (tenth, whole))
                ratio = after / before
                print(f"| `{model}` | {part} | {before:.1f} | {after:.1f} | {ratio:.1f}, {verdict(ratio <= 10)} |")
        _workbooks(whole["stress"])


def _workbooks(study: Path) -> None:
    print("\n| Workbook of `stress` | Seconds | MB | Rows | Target |\n" + "|---" * 5 + "|")
    for options in (("--summary",), ()):
        workbook = study.with_name(f"workbook{len(options)}.xlsx")
        seconds = measure("export", study, "--store", _store(study), "--out", workbook, *options).seconds
        opened = CalamineWorkbook.from_path(workbook)
        rows = sum(opened.get_sheet_by_name(sheet).height for sheet in opened.sheet_names)
        target = f"3 s, {verdict(seconds <= 3)}" if options else ""
        size = f"{workbook.stat().st_size / 1e6:.1f} | {rows:,}"
        print(f"| `{' '.join(('export', *options))}` | {seconds:.1f} | {size} | {target} |")
