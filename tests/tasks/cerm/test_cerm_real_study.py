import pytest

from climrisk import open_run
from climrisk.report.html import render_report
from support.commands import call


@pytest.fixture(scope="module")
def run(shared_data, tmp_path_factory):
    study, store = shared_data / "us2021", tmp_path_factory.mktemp("store")
    done = call("run", study, "--store", store, "--direct", "--models", "cerm", "--set", "models.cerm.paths=2000")
    assert done.status == 0, done.err
    return open_run(study, store=store)


def test_every_scenario_runs_to_2050(run):
    loss = run.table("cerm_loss")
    assert len(loss) == 2 * 4 * 5
    assert set(loss.horizon_years) == {1, 5, 10, 20, 29}
    assert (loss.premium_bp[loss.horizon_years == 1] == 0).all()
    assert (loss.premium_bp[(loss.horizon_years > 1) & (loss.scenario != "Economic only")] > 0).all()
    assert (abs(loss.simulated_mean - loss.expected_loss) < 4 * loss.simulated_mean_se).all()


def test_delayed_transition_starts_with_nine_years_of_zero(run):
    rows = run.sql(
        "FROM cerm_intensities WHERE scenario = 'Delayed transition' AND factor = 'transition' ORDER BY year"
    )
    assert rows.intensity[:10].tolist() == pytest.approx([0] * 9 + [0.572885950424229])


def test_the_report_shows_the_section(run):
    html = render_report(run, previous=None, cache_dir=None)
    assert "could not be drawn" not in html
    for title in (
        "Intensity of the transition factor",
        "Intensity of the physical factor",
        "Distribution of the loss over 29 years",
        "Climate premium by horizon",
        "Contributions to the stressed loss",
        "Mean factor path in the tail",
        "Three figures are assumptions",
    ):
        assert title in html
