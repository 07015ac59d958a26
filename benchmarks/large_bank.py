"""Whole commands on the tape of 2 million loans and on a tenth of it, each beside what it must keep up with."""

import os
import tempfile
from pathlib import Path

import bench_stress
from harness import timed
from loan_tape import write_tape
from pipeline import Measured, measure, seconds_by_part, verdict
from python_calamine import CalamineWorkbook

import climrisk

_MODELS = ("stress", "cerm", "irc")
_WHAT_IF = "models.stress.stage2_ratio=2.5"
_LAST_RELEASE = os.environ.get("CLIMRISK_BENCH_RELEASE")


def _run(study: Path, *options: str, release: str | None = None) -> Measured:
    """Into a store of the study's own, so that only a what-if reuses anything."""
    store = study.with_name(f"store-{study.stem}{'-released' if release else ''}")
    return measure("run", study, "--direct", "--store", store, *options, python_path=release)


def _parts(study: Path) -> dict[str, float]:
    with climrisk.open_run(study, store=study.with_name(f"store-{study.stem}")) as run:
        return seconds_by_part(run) | {"report, MB": run.report.stat().st_size / 1e6}


def _row(job: str, measured: Measured, beside: str, seconds: float, most: float) -> None:
    ratio = measured.seconds / seconds
    figures = f"{measured.seconds:.1f} | {measured.peak_gb:.2f} | {beside} | {seconds:.1f} | {ratio:.2f}"
    print(f"| {job} | {figures} | {most:.2g}, {verdict(ratio <= most)} |", flush=True)


def large_bank() -> None:
    with tempfile.TemporaryDirectory() as name:
        tiny, tenth, whole = (write_tape(Path(name) / str(share), share) for share in (0.02, 0.1, 1.0))
        for model in _MODELS:  # Compiles the kernels.
            _run(tiny[model])
        small = {model: _run(tenth[model]) for model in _MODELS}
        large = {model: _run(whole[model]) for model in _MODELS}
        parts = {model: (_parts(tenth[model]), _parts(whole[model])) for model in _MODELS}
        book = bench_stress.made_up_book()
        numpy_seconds, _ = timed(lambda: bench_stress.with_numpy(*book))

        print("\n| 2 million loans | Seconds | Peak GB | Beside | Its seconds | Ratio | At most |\n" + "|---" * 7 + "|")
        _row("`stress`", large["stress"], "NumPy's arithmetic alone", numpy_seconds, 1)
        what_if = _run(whole["stress"], "--set", _WHAT_IF)
        _row("A what-if on it", what_if, "The first run", large["stress"].seconds, 1 / 3)
        _row("`irc`", large["irc"], "`cerm`", large["cerm"].seconds, 2)
        if _LAST_RELEASE:
            _run(tiny["graded"], release=_LAST_RELEASE)
            released = _run(whole["graded"], release=_LAST_RELEASE)
            _row("`cerm`, on grades and GICS names", _run(whole["graded"]), "The last release", released.seconds, 0.5)
        print(f"\n`stress` under 3 GB: {verdict(large['stress'].peak_gb < 3)}")

        print("\n| Study | Part | A tenth | The whole tape | Ratio, at most 10 |\n" + "|---" * 5 + "|")
        for model, (before, after) in parts.items():
            before["whole command, s"], after["whole command, s"] = small[model].seconds, large[model].seconds
            for part, value in after.items():
                ratio = value / before[part]
                print(
                    f"| `{model}` | {part} | {before[part]:.1f} | {value:.1f} | {ratio:.1f}, {verdict(ratio <= 10)} |"
                )
        workbook, store = Path(name) / "stress.xlsx", whole["stress"].with_name("store-stress")
        exported = measure("export", whole["stress"], "--store", store, "--out", workbook)
        opened = CalamineWorkbook.from_path(workbook)
        rows = sum(opened.get_sheet_by_name(sheet).height for sheet in opened.sheet_names)
        size = f"{workbook.stat().st_size / 1e6:.0f} MB in {exported.seconds:.0f} s"
        print(f"\nThe workbook of `stress` is written, {size}, and opens with {rows:,} rows.")
