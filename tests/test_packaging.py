"""The package, installed outside the checkout."""

import shutil
import zipfile
from pathlib import Path

import pytest

import climrisk
from climrisk.study.models import model_names
from support.installed import FOLDERS, install, installed_demo, repository, run, wheel


@pytest.fixture
def scratch(tmp_path_factory):
    return tmp_path_factory.getbasetemp()


def files_in(folder):
    found = (file for file in folder.rglob("*") if file.is_file() and "__pycache__" not in file.parts)
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in found}


def test_the_wheel_holds_every_source_file_and_no_other(scratch):
    expected = {
        f"{package}/{name}" for folder, package in FOLDERS.items() for name in files_in(repository(scratch) / folder)
    }
    assert {name for name in zipfile.ZipFile(wheel(scratch)).namelist() if ".dist-info/" not in name} == expected


def test_a_git_url_installs_the_same_files_as_the_wheel(scratch, tmp_path):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    git = ("git", "-C", repository(scratch), "-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for arguments in (("init",), ("add", "."), ("commit", "--no-gpg-sign", "-m", "Test")):
        run(*git, *arguments)
    packages = install(tmp_path / "environment", f"git+{repository(scratch).as_uri()}")
    with zipfile.ZipFile(wheel(scratch)) as archive:
        built = {
            name.removeprefix("climrisk/"): archive.read(name)
            for name in archive.namelist()
            if name.startswith("climrisk/")
        }
    assert files_in(packages / "climrisk") == built
    assert "demo" in run(tmp_path / "environment" / "bin" / "climrisk", "--help", cwd=tmp_path)


def test_the_demo_runs_from_the_wheel_and_caches_its_kernels_outside_a_read_only_install(scratch):
    folder = installed_demo(scratch)
    show = "import climrisk.tasks as tasks; print(tasks.__file__)"
    assert Path(run(folder / "environment" / "bin" / "python", "-c", show, cwd=folder).strip()).is_relative_to(folder)
    demo = climrisk.open_run(folder / "climrisk-demo")
    assert set(demo.info.models) == set(model_names()) and demo.info.prefect_run_id and demo.report.is_file()
    assert list((folder / "cache").rglob("*.nbi"))
