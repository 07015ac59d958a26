"""The package, installed outside the checkout."""

import os
import shutil
import site
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = {
    "src/climrisk": "climrisk",
    **{name: f"climrisk/{name}" for name in ("flows", "tasks", "sql", "expectations")},
}
pytestmark = pytest.mark.xdist_group("packaging")


def run(*command, **options):
    done = subprocess.run(command, text=True, capture_output=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a repository of its own, so that uncommitted work is tested too."""
    folder = tmp_path_factory.mktemp("repository")
    for name in FOLDERS:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, repository)  # By way of the sdist.
    return next(folder.glob("*.whl"))


def install(folder, requirement):
    """A new environment that borrows this one's dependencies, but not its editable climrisk."""
    venv.create(folder)
    [packages] = folder.glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    options = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed"]
    run(folder / "bin" / "python", "-m", "pip", "install", *options, requirement)
    return packages


def files_in(folder):
    found = (file for file in folder.rglob("*") if file.is_file() and "__pycache__" not in file.parts)
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in found}


def test_the_wheel_holds_every_source_file_and_no_other(repository, wheel):
    expected = {f"{package}/{name}" for folder, package in FOLDERS.items() for name in files_in(repository / folder)}
    assert {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name} == expected


def test_a_git_url_installs_the_same_files_as_the_wheel(repository, wheel, tmp_path):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    git = ("git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for arguments in (("init",), ("add", "."), ("commit", "--no-gpg-sign", "-m", "Test")):
        run(*git, *arguments)
    packages = install(tmp_path / "environment", f"git+{repository.as_uri()}")
    with zipfile.ZipFile(wheel) as archive:
        built = {
            name.removeprefix("climrisk/"): archive.read(name)
            for name in archive.namelist()
            if name.startswith("climrisk/")
        }
    assert files_in(packages / "climrisk") == built
    assert "demo" in run(tmp_path / "environment" / "bin" / "climrisk", "--help", cwd=tmp_path)


def test_the_demo_runs_from_the_wheel_and_caches_its_kernels_outside_a_read_only_install(wheel, tmp_path):
    packages = install(tmp_path / "environment", wheel)
    # A file in the way stops even root, whom permissions do not.
    for cache in list((packages / "climrisk" / "models").rglob("__pycache__")):
        shutil.rmtree(cache)
        cache.touch()
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "NUMBA_CACHE_DIR")}
    environment["XDG_CACHE_HOME"] = str(tmp_path / "cache")
    commands = tmp_path / "environment" / "bin"
    where = run(
        commands / "python", "-c", "import climrisk.tasks as t; print(t.__file__)", cwd=tmp_path, env=environment
    )
    assert Path(where.strip()).is_relative_to(packages)
    assert "is complete" in run(commands / "climrisk", "demo", "--direct", cwd=tmp_path, env=environment)
    assert len(list(tmp_path.glob("climrisk-demo/store/runs/*/report.html"))) == 1
    assert list((tmp_path / "cache").rglob("*.nbi"))
