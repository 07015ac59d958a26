import pytest

from support.report_runs import awkward_store


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    return awkward_store(tmp_path_factory)[1]


@pytest.fixture
def awkward_run(awkward):
    with awkward.open("latest") as run:
        yield run


@pytest.fixture
def partial_run(awkward):
    with awkward.open(awkward.manifests()[-1].run_id) as run:
        yield run
