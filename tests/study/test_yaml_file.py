import pytest

from climrisk.errors import InputError, MissingFileError
from climrisk.study.yaml_file import MAX_STUDY_BYTES, load_yaml, parse_yaml_value


def load(folder, content):
    (folder / "study.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
    return load_yaml(folder / "study.yaml")


def test_scalars_stay_as_typed(tmp_path):
    study = load(tmp_path, "NO: [NO, 0005, 1E3, 12:30, 1.50, on, 2021-12-31, 'null', '']\nempty:\nnone: null")
    assert study["NO"] == ["NO", "0005", "1E3", "12:30", "1.50", "on", "2021-12-31", "null", ""]
    assert (study["empty"], study["none"]) == (None, None)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(tmp_path, encoding):
    assert load(tmp_path, "name: Below 2°C\r\n".encode(encoding)) == {"name": "Below 2°C"}


def test_an_alias_is_a_copy_and_a_merge_can_be_overridden(tmp_path):
    study = load(tmp_path, "a: &a {x: 1, y: [2]}\nb: {<<: *a, x: 3}\nc: *a")
    study["c"]["y"].append("4")
    assert (study["a"], study["b"]) == ({"x": "1", "y": ["2"]}, {"x": "3", "y": ["2"]})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: the key `a` is given twice"),
        ("a:\n\tb: 1", "not tabs"),
        ("path: *.csv", "quote a value"),
        ('path: "C:\\data"', "single quotes"),
        ("a: &a [*a]", "no earlier anchor"),
        ("a: !!python/object:os.getcwd {}", "has no meaning"),
        ("a: 1\n---\nb: 2", "second YAML document"),
        ("- a", "is a YAML mapping"),
        ("# nothing", "empty"),
    ],
)
def test_faults_name_their_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_a_missing_or_oversized_file(tmp_path):
    with pytest.raises(MissingFileError):
        load_yaml(tmp_path / "study.yaml")
    with pytest.raises(InputError, match="4 MiB at most"):
        load(tmp_path, "#" * (MAX_STUDY_BYTES + 1))


def test_a_value_on_the_command_line():
    assert parse_yaml_value("{NO: [1, b]}") == {"NO": ["1", "b"]}
    assert parse_yaml_value("") is None
    with pytest.raises(InputError, match=r"The value `\[1`"):
        parse_yaml_value("[1")


def test_pasted_no_break_spaces_are_spaces(tmp_path):
    assert load(tmp_path, "a:\n\u00a0\u00a0b:\u00a0c\u00a0d") == {"a": {"b": "c\u00a0d"}}


def test_another_script_than_cp1252s_is_refused(tmp_path):
    with pytest.raises(InputError, match="Save it as UTF-8"):
        load(tmp_path, "name: Газпром".encode("cp1251"))
