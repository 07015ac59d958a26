"""Times whole commands, as a user would start them."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

import climrisk
from climrisk.demo import write_demo

_REAL_STUDY = Path(os.environ.get("CLIMRISK_TEST_DATA", Path(__file__).parents[2] / "shared" / "data")) / "us2021"
_STEP_GROUP = "coalesce(model, CASE WHEN step LIKE 'check.%' THEN 'checking inputs' ELSE 'preparing inputs' END)"


@dataclass(frozen=True)
class Measured:
    seconds: float
    first_message_seconds: float
    peak_gb: float
    """Of the command and its child processes together, sampled ten times a second."""


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def _memory_gb(process: psutil.Process) -> float:
    try:
        return sum(one.memory_info().rss for one in (process, *process.children(recursive=True))) / 1e9
    except psutil.Error:
        return 0.0


def measure(*arguments: object) -> Measured:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    with tempfile.TemporaryFile() as messages:
        start = time.perf_counter()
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
    return Measured(seconds, first, peak_gb)


def _row(job: str, seconds: float, peak_gb: float | None, target_seconds: float | None) -> None:
    target = "" if target_seconds is None else f"{target_seconds:g} s, {verdict(seconds < target_seconds)}"
    print(f"| {job} | {seconds:.1f} | {f'{peak_gb:.2f}' if peak_gb else ''} | {target} |", flush=True)


def real_study() -> None:
    if not _REAL_STUDY.is_dir():
        print(f"The pipeline benchmark is skipped: {_REAL_STUDY} is absent. Set CLIMRISK_TEST_DATA.", file=sys.stderr)
        return
    print("\n| 103 US companies, all models | Seconds | Peak GB | Target |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        measure("run", _REAL_STUDY, "--direct", "--store", f"{folder}/warm-up")  # Compiles the kernels.
        run = ("run", _REAL_STUDY, "--store", f"{folder}/store")
        jobs = {
            "`--direct`, into an empty store": ((*run, "--direct"), 60),
            "Again, with nothing changed": ((*run, "--direct"), 3),
            "What-if on `structural_pd`": (
                (*run, "--direct", "--set", "models.structural_pd.long_term_weight=0.6"),
                15,
            ),
            "What-if on `equity_var`": ((*run, "--direct", "--set", "models.equity_var.drift=zero"), 15),
            "What-if on `cerm`": ((*run, "--direct", "--set", "models.cerm.downturn=5"), 15),
            "What-if on `irc`": ((*run, "--direct", "--set", "models.irc.lgd=0.5"), 15),
            "What-if on `exceedance`": ((*run, "--direct", "--set", "models.exceedance.alpha=0.03"), 15),
            "`sql`": (("sql", _REAL_STUDY, "FROM headlines", "--store", f"{folder}/store"), 1),
            "`--help`": (("--help",), 1),
            "Through the embedded Prefect server, into an empty store": ((*run[:-1], f"{folder}/other"), None),
        }
        for job, (arguments, target_seconds) in jobs.items():
            measured = measure(*arguments)
            _row(job, measured.seconds, measured.peak_gb, target_seconds)
        _row("Its first line of progress", measured.first_message_seconds, None, 2)


def bank_sized() -> None:
    columns: list[dict[str, str]] = []
    for issuers, loans in ((500, 100_000), (5000, 1_000_000)):
        with tempfile.TemporaryDirectory() as folder:
            study = write_demo(Path(folder), issuers=issuers, loans=loans)
            measured = measure("run", study, "--direct")
            with climrisk.open_run(study) as run:
                steps = run.rows(
                    f"SELECT {_STEP_GROUP} AS part, sum(seconds) AS seconds FROM meta.steps GROUP BY 1 ORDER BY 1"
                )
                sizes = {"Run file, MB": run.database.stat().st_size, "Report, MB": run.report.stat().st_size}
        columns.append(
            {"Whole run, s": f"{measured.seconds:.0f}", "Peak GB": f"{measured.peak_gb:.2f}"}
            | {f"{row['part']}, s": f"{row['seconds']:.1f}" for row in steps}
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
