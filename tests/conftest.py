import gc
import hashlib
import os
import pickle
from pathlib import Path

import pytest
from hypothesis import settings

import climrisk  # noqa: F401  (switches telemetry off before any test imports Prefect)
from climrisk.engine.checker import CHECKER

# Two test processes already fill two cores, and idle BLAS threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# With Prefect, numba and pandas loaded, frequent collections would take a tenth of the time.
gc.set_threshold(50_000)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=30)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of publishers' files, which may not be redistributed and so lies outside the repository."""
    folder = Path(os.environ.get("CLIMRISK_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        reason = f"the publishers' test files are not at {folder}; set CLIMRISK_TEST_DATA to their folder"
        if os.environ.get("CLIMRISK_REQUIRE_ALL"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture(scope="session", autouse=True)
def each_table_checked_once():
    """Many tests give Great Expectations the same rows and suite, and so would get the same answer."""
    validate, answers = CHECKER.validate, {}

    def remembered(suite, rows):
        key = hashlib.sha256(pickle.dumps((suite, rows))).digest()
        if key not in answers:
            answers[key] = validate(suite, rows)
        return answers[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(CHECKER, "validate", remembered)
        yield


def _group(item):
    """Tests that share a slow fixture must run in one process."""
    if {"installed_demo", "stored_demo", "stored_us2021"} & set(vars(item.module)):
        return "studies"
    return "servers" if item.get_closest_marker("servers") else item.module.__name__


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        item.add_marker(pytest.mark.xdist_group(_group(item)))
    # The longest groups start first, so that both processes end together.
    items.sort(key=lambda item: {"studies": 0, "servers": 1}.get(_group(item), 2))
