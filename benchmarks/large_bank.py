"""Whole commands on the tape of 2 million loans and on a tenth of it, each beside what it must keep up with."""

import os
import shutil
import statistics
import tempfile
from collections import defaultdict
from pathlib import Path

import bench_stress
from harness import timed
from loan_tape import write_tape
from pipeline import Measured, measure, seconds_by_part, verdict
from python_calamine import CalamineWorkbook

import climrisk

_MODELS = ("stress", "cerm", "irc")
_TURNS = 3
# The second also changes an assumption about the loans, and the third finds the scenarios' shifts again.
_WHAT_IFS = ("stage2_ratio=2.5", "discount_rate=0.03", "transfer=logit")
_LAST_RELEASE = os.environ.get("CLIMRISK_BENCH_RELEASE")


def _store(study: Path) -> Path:
    return study.with_name(f"store-{study.stem}")


def _run(study: Path, *options: str, release: str | None = None) -> Measured:
    """Into an empty store, but for a what-if, which has options."""
    store = _store(study)
    if not options:
        shutil.rmtree(store, ignore_errors=True)
    return measure("run", study, "--direct", "--store", store, *options, python_path=release)


def _in_turns(studies: dict[str, Path]) -> dict[str, list[Measured]]:
    """The jobs take turns, so that a slow minute of the machine hits both sides of a ratio."""
    found: dict[str, list[Measured]] = defaultdict(list)
    for _ in range(_TURNS):
        for model in _MODELS:
            found[model].append(_run(studies[model]))
        for change in _WHAT_IFS:
            found[change].append(_run(studies["stress"], "--set", f"models.stress.{change}"))
        if _LAST_RELEASE:
            found["released"].append(_run(studies["graded"], release=_LAST_RELEASE))
            found["graded"].append(_run(studies["graded"]))
    return found


def _mean(turns: list[Measured]) -> float:
    return statistics.mean(one.seconds for one in turns)


def _parts(study: Path) -> dict[str, float]:
    """Of the first run in the study's store."""
    store = _store(study)
    with climrisk.open_run(study, min(path.name for path in (store / "runs").iterdir()), store=store) as run:
        return seconds_by_part(run) | {"report, MB": run.report.stat().st_size / 1e6}


def _row(job: str, turns: list[Measured], beside: str, seconds: float, most: float) -> None:
    each, ratio = [one.seconds for one in turns], _mean(turns) / seconds
    own = f"{_mean(turns):.1f} | {min(each):.1f} to {max(each):.1f} | {max(one.peak_gb for one in turns):.2f}"
    print(f"| {job} | {own} | {beside} | {seconds:.1f} | {ratio:.2f} | {most:.2g}, {verdict(ratio <= most)} |")


def large_bank() -> None:
    with tempfile.TemporaryDirectory() as name:
        tiny, tenth, whole = (write_tape(Path(name) / str(share), share) for share in (0.02, 0.1, 1.0))
        for model in _MODELS:  # Compiles the kernels.
            _run(tiny[model])
        if _LAST_RELEASE:
            _run(tiny["graded"], release=_LAST_RELEASE)
        small = {model: _run(tenth[model]) for model in _MODELS}
        large = _in_turns(whole)
        parts = {model: (_parts(tenth[model]), _parts(whole[model])) for model in _MODELS}
        book = bench_stress.made_up_book()
        numpy_seconds, _ = timed(lambda: bench_stress.with_numpy(*book))

        print("\n| 2 million loans | Mean, s | Range, s | Peak GB | Beside | Its seconds | Ratio | At most |")
        print("|---" * 8 + "|")
        _row("`stress`", large["stress"], "NumPy's arithmetic alone", numpy_seconds, 1)
        for change in _WHAT_IFS:
            _row(f"A what-if: `{change}`", large[change], "The first run", _mean(large["stress"]), 1 / 3)
        _row("`irc`", large["irc"], "`cerm`", _mean(large["cerm"]), 2)
        if _LAST_RELEASE:
            job = "`cerm`, on grades and GICS names"
            _row(job, large["graded"], "The last release", _mean(large["released"]), 0.5)
        print(f"\n`stress` under 3 GB: {verdict(max(one.peak_gb for one in large['stress']) < 3)}")

        print("\n| Study | Part | A tenth | The whole tape | Ratio, at most 10 |\n" + "|---" * 5 + "|")
        for model, (before, after) in parts.items():
            before["whole command, s"], after["whole command, s"] = small[model].seconds, _mean(large[model])
            for part, value in after.items():
                ratio = value / before[part]
                print(
                    f"| `{model}` | {part} | {before[part]:.1f} | {value:.1f} | {ratio:.1f}, {verdict(ratio <= 10)} |"
                )
        workbook, store = Path(name) / "stress.xlsx", _store(whole["stress"])
        exported = measure("export", whole["stress"], "--store", store, "--out", workbook)
        opened = CalamineWorkbook.from_path(workbook)
        rows = sum(opened.get_sheet_by_name(sheet).height for sheet in opened.sheet_names)
        size = f"{workbook.stat().st_size / 1e6:.0f} MB in {exported.seconds:.0f} s"
        print(f"\nThe workbook of `stress` is written, {size}, and opens with {rows:,} rows.")
