"""The package, installed outside the checkout."""

import os
import shutil
import sys
import zipfile
from pathlib import Path

import pytest

import climrisk
from climrisk.study.models import model_names
from support.installed import FOLDERS, install, installed_demo, pip_install, repository, run, wheel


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


def test_the_demo_prints_the_first_screen_and_leaves_the_rest_to_the_report(scratch):
    printed = (installed_demo(scratch) / "printed.txt").read_text(encoding="utf-8")
    assert all(
        part in printed for part in ("What does each scenario cost?", "make me doubt", "need a look", "Report: ")
    )
    assert len(printed[printed.index("\nWhat does each") :].splitlines()) <= 50


_VAR = """
import numpy as np
from climrisk.models import equity_var as model
from climrisk.models.equity_var import kernel
from numba.core.dispatcher import Dispatcher

days = np.datetime64("2024-01-01") + np.arange(300)
prices = np.exp(np.cumsum(0.01 * np.random.default_rng(0).standard_normal((300, 2)), axis=0))
portfolio = model.Portfolio(np.array([0.5, 0.5]), model.estimate_diffusion(days, prices, zero_drift=True))
segments = model.Segments.whole(["a", "b"])
copula = model.jump_copula(segments, np.zeros(2, bool), model.CORRELATIONS["none"])
result = model.simulate(portfolio, [model.JumpCase(np.zeros(2), np.ones(2), copula)], paths=2000, seed=0)
kernels = [one for one in vars(kernel).values() if isinstance(one, Dispatcher)]
print(result.risk.var[-1, 0], sum(sum(one.stats.cache_misses.values()) for one in kernels))
"""


def test_after_an_upgrade_no_kernel_keeps_code_that_it_imported_from_another_file(scratch, tmp_path):
    environment = tmp_path / "environment"
    install(environment, wheel(scratch))
    # With a folder of its own, as in a read-only install, the cache outlives what pip removes.
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels"), "PYTHONPATH": ""}

    def var_and_compilations():
        var, compiled = run(environment / "bin" / "python", "-c", _VAR, cwd=tmp_path, env=variables).split()
        return float(var), int(compiled)

    var, compiled = var_and_compilations()
    assert compiled > 0 and var_and_compilations() == (var, 0)

    upgrade = shutil.copytree(repository(scratch), tmp_path / "upgrade")
    for name, old, new in (
        ("src/climrisk/models/equity_var/normals.py", "_radius(first)", "float32(2) * _radius(first)"),
        ("pyproject.toml", 'version = "', 'version = "1'),
    ):
        (upgrade / name).write_text((upgrade / name).read_text().replace(old, new, 1))
    pip_install(environment, "--upgrade", upgrade)
    assert var_and_compilations()[0] == pytest.approx(2 * var, rel=1e-3)


def test_kernels_run_without_a_writable_cache_folder(tmp_path):
    (tmp_path / "cache").touch()  # A file in the way stops even root.
    script = "from climrisk.models.structural_pd import calibration_kernel as k; print(k.normal_cdf_pdf(0.0)[0])"
    variables = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}
    assert float(run(sys.executable, "-c", script, env=variables)) == pytest.approx(0.5)
