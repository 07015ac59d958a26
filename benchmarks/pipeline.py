"""Times whole commands, as a user would start them."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import psutil
from harness import REAL_STUDY

import climrisk
from climrisk.demo import write_demo

LAST_RELEASE, MOST_OF_LAST_RELEASE = os.environ.get("CLIMRISK_BENCH_RELEASE"), 1.25
_ROUNDS = 3
_WHAT_IFS = (
    "structural_pd.long_term_weight=0.6",
    "equity_var.drift=zero",
    "cerm.downturn=5",
    "irc.lgd=0.5",
    "exceedance.alpha=0.03",
)
_THROUGH_PREFECT = "Through the embedded Prefect server, into an empty store"
_STEP_GROUP = "coalesce(model, CASE WHEN step LIKE 'check.%' THEN 'checking inputs' ELSE 'preparing inputs' END)"


@dataclass(frozen=True)
class Measured:
    seconds: float
    first_message_seconds: float
    peak_gb: float
    """Of the command and its child processes together, sampled ten times a second."""
    cpu_seconds: float
    """Of both too. On a busy machine it moves less than `seconds` does."""


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def _memory_gb(process: psutil.Process) -> float:
    try:
        return sum(one.memory_info().rss for one in (process, *process.children(recursive=True))) / 1e9
    except psutil.Error:
        return 0.0


def _children_cpu_seconds() -> float:
    return os.times().children_user + os.times().children_system


def measure(*arguments: object, python_path: str | None = None) -> Measured:
    """`python_path` names a folder that holds another release."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    environment |= {"PYTHONPATH": python_path} if python_path else {}
    with tempfile.TemporaryFile() as messages:
        start, cpu_before = time.perf_counter(), _children_cpu_seconds()
        command = [sys.executable, "-m", "climrisk", *map(str, arguments)]
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=messages, env=environment)
        first, peak_gb, ticks = 0.0, 0.0, 0
        while process.poll() is None:
            time.sleep(0.02)
            ticks += 1
            if not first and os.fstat(messages.fileno()).st_size:
                first = time.perf_counter() - start
            if ticks % 5 == 0:
                peak_gb = max(peak_gb, _memory_gb(process))
        seconds = time.perf_counter() - start
        messages.seek(0)
        assert process.returncode == 0, messages.read().decode()
    return Measured(seconds, first, peak_gb, _children_cpu_seconds() - cpu_before)


def _row(job: str, seconds: list[float], peak_gb: float | None, target_seconds: float | None) -> None:
    middle = statistics.median(seconds)
    target = "" if target_seconds is None else f"{target_seconds:g} s, {verdict(middle < target_seconds)}"
    peak = f"{peak_gb:.2f}" if peak_gb else ""
    print(f"| {job} | {middle:.1f} | {min(seconds):.1f} to {max(seconds):.1f} | {peak} | {target} |", flush=True)


def _jobs(folder: str) -> dict[str, tuple[tuple[object, ...], float | None]]:
    """Each job's arguments and its target in seconds. The first fills the store that the next ones use."""
    direct = ("run", REAL_STUDY, "--store", f"{folder}/store", "--direct")
    return {
        "`--direct`, into an empty store": (direct, 60),
        "Again, with nothing changed": (direct, 3),
        **{
            f"What-if on `{change.partition('.')[0]}`": ((*direct, "--set", f"models.{change}"), None)
            for change in _WHAT_IFS
        },
        "`sql`": (("sql", REAL_STUDY, "FROM headlines", "--store", f"{folder}/store"), 1),
        "`--help`": (("--help",), 1),
        _THROUGH_PREFECT: (("run", REAL_STUDY, "--store", f"{folder}/other"), None),
    }


def real_study() -> None:
    if not REAL_STUDY.is_dir():
        print(f"The pipeline benchmark is skipped: {REAL_STUDY} is absent. Set CLIMRISK_TEST_DATA.", file=sys.stderr)
        return
    found: dict[str, list[Measured]] = defaultdict(list)
    for _ in range(_ROUNDS):
        with tempfile.TemporaryDirectory() as folder:
            jobs = _jobs(folder)
            if LAST_RELEASE:
                released = ("run", REAL_STUDY, "--store", f"{folder}/released", "--direct", "--set", "version=2")
                found["released"].append(measure(*released, python_path=LAST_RELEASE))
            for job, (arguments, _) in jobs.items():
                found[job].append(measure(*arguments))
    print("\n| 103 US companies, all models | Median, s | Range, s | Peak GB | Target |\n" + "|---" * 5 + "|")
    for job, (_, target_seconds) in jobs.items():
        _row(job, [one.seconds for one in found[job]], max(one.peak_gb for one in found[job]), target_seconds)
    _row("Its first line of progress", [one.first_message_seconds for one in found[_THROUGH_PREFECT]], None, 2)
    if LAST_RELEASE:
        now, then = (statistics.median(one.seconds for one in found[job]) for job in (next(iter(jobs)), "released"))
        met = verdict(now / then <= MOST_OF_LAST_RELEASE)
        print(f"\nThe first run takes {now / then:.2f} of the last release's {then:.1f} s: {met}.")


def seconds_by_part(run: climrisk.Run) -> dict[str, float]:
    rows = run.rows(f"SELECT {_STEP_GROUP} AS part, sum(seconds) AS seconds FROM meta.steps GROUP BY 1 ORDER BY 1")
    return {f"{row['part']}, s": row["seconds"] for row in rows}


def bank_sized() -> None:
    columns: list[dict[str, str]] = []
    for issuers, loans in ((500, 100_000), (5000, 1_000_000)):
        with tempfile.TemporaryDirectory() as folder:
            study = write_demo(Path(folder), issuers=issuers, loans=loans)
            measured = measure("run", study, "--direct")
            with climrisk.open_run(study) as run:
                steps = seconds_by_part(run)
                sizes = {"Run file, MB": run.database.stat().st_size, "Report, MB": run.report.stat().st_size}
        columns.append(
            {"Whole run, s": f"{measured.seconds:.0f}", "Peak GB": f"{measured.peak_gb:.2f}"}
            | {part: f"{seconds:.1f}" for part, seconds in steps.items()}
            | {name: f"{size / 1e6:.1f}" for name, size in sizes.items()}
        )
    targets = {
        "Whole run, s": f"600, {verdict(measured.seconds < 600)}",
        "Peak GB": f"6, {verdict(measured.peak_gb < 6)}",
    }
    print("\n| Made-up study | 500 issuers, 100,000 loans | 5,000 issuers, a million loans | Target |")
    print("|---|---|---|---|")
    for name in columns[0]:
        print(f"| {name} | {columns[0][name]} | {columns[1][name]} | {targets.get(name, '')} |")
