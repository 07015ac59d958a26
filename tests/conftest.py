import os
from pathlib import Path

import pytest
from hypothesis import settings

import climrisk  # noqa: F401  (switches telemetry off before any test imports Prefect)

# Two test processes already fill two cores, and idle BLAS threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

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
