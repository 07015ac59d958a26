"""The package as a user installs it, and the demo that it runs. Each is made once a process."""

import os
import shutil
import site
import subprocess
import sys
import venv
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[2]
FOLDERS = {
    "src/climrisk": "climrisk",
    **{name: f"climrisk/{name}" for name in ("flows", "tasks", "sql", "expectations")},
}


def run(*command, **options):
    done = subprocess.run(command, text=True, capture_output=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@cache
def repository(scratch):
    """A copy of the working tree, so that uncommitted work is tested too."""
    folder = scratch / "repository"
    for name in FOLDERS:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    return folder


@cache
def wheel(scratch):
    """Built by way of the sdist."""
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", scratch / "wheel", repository(scratch))
    return next((scratch / "wheel").glob("*.whl"))


def install(folder, requirement):
    """A new environment that borrows this one's dependencies, but not its editable climrisk."""
    venv.create(folder)
    [packages] = folder.glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    pip_install(folder, "--ignore-installed", requirement)
    return packages


def pip_install(environment, *arguments):
    options = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation"]
    run(environment / "bin" / "python", "-m", "pip", "install", *options, *arguments)


@cache
def installed_demo(scratch):
    """A folder with `environment/`, a read-only install of the wheel, in which plain `climrisk demo` has run."""
    folder = scratch / "installed"
    packages = install(folder / "environment", wheel(scratch))
    # A file in the way stops even root, whom permissions do not.
    for compiled in list((packages / "climrisk" / "models").rglob("__pycache__")):
        shutil.rmtree(compiled)
        compiled.touch()
    unset = ("PYTHONPATH", "NUMBA_CACHE_DIR", "PREFECT_API_URL")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    environment |= {"XDG_CACHE_HOME": str(folder / "cache"), "PREFECT_HOME": str(folder / "prefect")}
    printed = run(folder / "environment" / "bin" / "climrisk", "demo", cwd=folder, env=environment)
    (folder / "printed.txt").write_text(printed, encoding="utf-8")
    return folder
