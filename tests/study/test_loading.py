from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from climrisk.errors import InputError, MissingFileError
from climrisk.study.files import find_files
from climrisk.study.loading import load_study, parse_assignments, parse_study
from climrisk.study.models import model_names
from climrisk.study.quarters import last_quarter_end, quarter_ends, quarter_label

STUDY = "currency: eur\ninputs: {positions: p.csv}\nmodels:\n  carbon_metrics:\n"


def load(tmp_path, text=STUDY, **options):
    (tmp_path / "study.yaml").write_text(text)
    return load_study(tmp_path / "study.yaml", **options)


def test_defaults(tmp_path):
    study = load(tmp_path)
    assert (study.name, study.currency, study.seed, study.scenarios) == (tmp_path.name, "EUR", 0, None)
    assert study.as_of == last_quarter_end(date.today())
    assert study.inputs["positions"][0].path == "p.csv"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STUDY + "sead: 1\n", "Did you mean `seed`"),
        (STUDY.replace("positions", "position"), "Did you mean `positions`"),
        (STUDY.replace("carbon_metrics", "carbon_metric"), "Did you mean `carbon_metrics`"),
        (STUDY.replace("p.csv", "{path: p.csv, colums: {}}"), "inputs.positions.0: .*Did you mean `columns`"),
        (STUDY + "  structural_pd: {horizon: [1]}\n", "models.structural_pd: .*Did you mean `horizons`"),
        (STUDY + "as_of: 20241231\n", "YYYY-MM-DD"),
        (STUDY + "as_of: 2024-02-30\n", "as_of"),
        (STUDY.replace("currency: eur\n", ""), "currency: this key is required"),
        (STUDY.replace("eur", "GBp"), "ISO code"),
        (STUDY.replace("  carbon_metrics:\n", ""), "name at least one"),
    ],
)
def test_a_wrong_study_names_the_key_and_the_fix(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_all_faults_are_listed_at_once(tmp_path):
    with pytest.raises(InputError) as caught:
        load(tmp_path, STUDY + "  nothing: {}\nseed: -1\nas_of: soon\n")
    assert len(str(caught.value).splitlines()) == 3


def test_models_drops_the_others_before_the_study_is_checked(tmp_path):
    study = load(tmp_path, STUDY + "  not_written_yet: {paths: many}\n", models=["carbon_metrics"])
    assert list(study.models) == ["carbon_metrics"]


def test_overrides_reach_settings_and_sources(tmp_path):
    settings = parse_assignments(["models.structural_pd.horizons=[1, 3]", "seed=7", "inputs.positions.decimal=','"])
    study = load(tmp_path, STUDY + "  structural_pd:\n", settings=settings, as_of="2024-06-30")
    assert (study.setting("models.structural_pd.horizons"), study.seed) == ([1, 3], 7)
    assert (study.inputs["positions"][0].decimal, study.as_of) == (",", date(2024, 6, 30))


@pytest.mark.parametrize("models", [None, ["carbon_metrics"]])
def test_an_override_of_a_model_that_the_study_lacks_is_refused(tmp_path, models):
    with pytest.raises(InputError, match="does not run"):
        load(tmp_path, settings={"models.irc.paths": 1000}, models=models)


TWO_MODELS = STUDY + "  irc: {paths: 5000, copula: t}\n  cerm: {regions: {DE: Europe}}\n  stress:\n"


@pytest.mark.parametrize(
    ("nested", "dotted"),
    [
        ({"models": {"irc": {"paths": 9000}}}, {"models.irc.paths": 9000}),
        ({"models.irc": {"paths": 9000}}, {"models.irc.paths": 9000}),
        ({"models": {"irc.paths": 9000}}, {"models.irc.paths": 9000}),
        ({"inputs": {"positions": {"decimal": ","}}}, {"inputs.positions.decimal": ","}),
        (
            {"models": {"cerm": {"regions": {"U.S.": "America"}}}},
            {"models.cerm.regions": {"DE": "Europe", "U.S.": "America"}},
        ),
    ],
)
def test_nested_settings_are_merged_into_the_study(tmp_path, nested, dotted):
    study = load(tmp_path, TWO_MODELS, settings=nested)
    assert study == load(tmp_path, TWO_MODELS, settings=dotted) != load(tmp_path, TWO_MODELS)
    assert len(study.models) == 4 and study.setting("models.irc.copula") == "t"


def test_the_path_of_a_setting_itself_replaces_its_entries(tmp_path):
    study = load(tmp_path, TWO_MODELS, settings={"models.cerm.regions": {"US": "America"}})
    assert study.setting("models.cerm.regions") == {"US": "America"}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"paths": 1}, "paths: this is not a setting. Did you mean `models.cerm.paths` or `models.irc.paths`?"),
        ({"irc": {"paths": 1}}, "Did you mean `models.irc`?"),
        ({"stress.pass_through.Coal": 1}, "Did you mean `models.stress.pass_through.Coal`?"),
        ({"models": {"irc": {"pahts": 1}}}, "Did you mean `models.irc.paths`?"),
        ({"copulla": "t"}, "Did you mean `models.irc.copula`?"),
        ({"models.irc.xyz": 1}, "The keys of models.irc are: "),
        ({"models.irc.paths": "many"}, 'models.irc.paths: "many" does not fit. Give a whole number.'),
        ({"models.irc": 3}, 'models.irc: "3" does not fit. Give keys with their values.'),
        ({"models.stress.pass_through": 80}, 'pass_through: "80" does not fit: it must be less than or equal to 1.'),
        ({"models.stress.pass_through": "high"}, '"high" does not fit. Give a number, or keys with their values.'),
        ({"models.stress.pass_through.Coal": "x"}, 'models.stress.pass_through.Coal: "x" does not fit. Give a number.'),
        ({"as_of": "2025-09-31"}, 'as_of: "2025-09-31" does not fit. Give a date that exists'),
    ],
)
def test_a_wrong_override_gets_one_line_with_its_full_path_and_no_name_of_a_type(tmp_path, settings, message):
    with pytest.raises(InputError) as caught:
        load(tmp_path, TWO_MODELS, settings=settings)
    [line] = str(caught.value).splitlines()
    assert message in line


def test_a_resolved_study_reads_back_equal(tmp_path):
    study = load(tmp_path, models=model_names())
    assert parse_study(study.model_dump(mode="json"), "stored") == study


def test_paths_take_globs_and_the_date(tmp_path):
    for name in ("2024Q3/b.csv", "2024Q3/a.csv", "2024Q3/~$a.csv", "2024-09-30 [x] 2024.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()

    def names(path):
        return [name for name, _ in find_files("prices", path, tmp_path, date(2024, 9, 30))]

    assert names("{quarter}/*.csv") == ["2024Q3/a.csv", "2024Q3/b.csv"]
    assert names("{as_of} [x] {year}.csv") == ["2024-09-30 [x] 2024.csv"]
    with pytest.raises(MissingFileError, match=r"inputs\.prices: no file matches 2024Q3/aa\.csv.*`a\.csv`"):
        names("{quarter}/aa.csv")
    with pytest.raises(MissingFileError, match="Add the file"):  # and no other date's file is suggested
        names("{quarter} [x] {year}.csv")
    with pytest.raises(InputError, match="is a folder"):
        names("{quarter}")


def test_a_key_left_blank_is_refused_in_plain_words(tmp_path):
    with pytest.raises(InputError, match="as_of: this key has no value"):
        load(tmp_path, STUDY + "as_of:\n")


@given(st.dates(date(1990, 1, 1), date(2100, 1, 1)))
def test_the_last_quarter_end_is_the_day_before_this_quarter(day):
    end = last_quarter_end(day)
    assert quarter_label(end + timedelta(days=1)) == quarter_label(day) != quarter_label(end)


def test_quarter_ends_include_both_bounds():
    assert quarter_ends(date(2023, 12, 31), date(2024, 6, 30)) == [
        date(2023, 12, 31),
        date(2024, 3, 31),
        date(2024, 6, 30),
    ]
