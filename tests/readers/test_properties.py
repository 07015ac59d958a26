"""Random tables in random dialects read back equal, and damaged bytes are read or refused cleanly."""

import csv
import io
import math
import random
from datetime import date, timedelta

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from climrisk.errors import InputError
from climrisk.readers.formats import delimited
from climrisk.study.input_tables import CREDIT_GRADES, INPUT_TABLES
from climrisk.study.yaml_file import load_yaml
from support.reading import column, workbook

NAMES = ["NA", "TRUE", "0005", "1E3", "Nestlé", "A, B", "x;y", 'say "a"', "BRK.B", "O'Neil", "1.234", "Total"]
WORDS = {
    "currency": ["EUR", "USD", "GBX"],
    "country": ["NO", "NA", "DE"],
    "epc": list("ABG"),
    "postcode": ["01067", "1011AB"],
    "name": [*NAMES, "two\nlines"],
    **dict.fromkeys(["grade", "from_grade", "to_grade"], CREDIT_GRADES),
    ("emissions", "unit"): ["t"],
    ("esg_ratings", "grade"): list("CDEFG"),
    ("intensities", "factor"): ["economic", "physical:Europe"],
}
MISSING = ["", "N/A", "-", "--", ".", "\u00a0"]
DATE_FORMS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%Y-%m-%d 00:00:00+09:00", "%Y%m%d", "serial"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
SOURCES = {"esg_ratings": {"score_range": {"best": 0, "worst": 1}}}


def random_value(rng, table, declared, row):
    if declared.optional and row and rng.random() < 0.2:
        return None
    if declared.kind == "text":
        return rng.choice(declared.choices or WORDS.get((table, declared.name)) or WORDS.get(declared.name, NAMES))
    if declared.kind == "date":  # the first row shows the order
        return date(2021, 3, 25) + timedelta(rng.randrange(-5000, 9000) * bool(row))
    if declared.kind == "boolean":
        return rng.random() < 0.5
    if declared.kind == "integer":
        return rng.randrange(1, 4) if declared.name == "stage" else rng.randrange(2000, 2101)
    if declared.name in ("score", "probability"):
        return round(rng.random() / 4, 2)
    return round(rng.choice([-1, 1, 1]) * 10 ** rng.uniform(-2, 11), 2)


def random_table(rng, table):
    # The two columns of a period's length say the same, and the first decides the second.
    columns = [each for each in INPUT_TABLES[table].columns if each.name not in ("period_months", "dimensions")]
    rows = range(rng.randrange(1, 30))
    return {
        each.name: [random_value(rng, table, each, row) for row in rows] for each in rng.sample(columns, len(columns))
    }


class Dialect:
    def __init__(self, rng):
        self.rng = rng
        self.marks = str.maketrans(
            dict(zip(",.", rng.choice([(",", "."), (".", ","), ("", "."), ("", ","), ("\u00a0", ",")]), strict=True))
        )
        self.date_form = rng.choice(DATE_FORMS)
        self.brackets = rng.random() < 0.5
        self.header = rng.choice([str, str.upper, lambda name: f" {name.replace('_', ' ').title()} "])

    def cell(self, value):
        if value is None:
            return self.rng.choice(MISSING)
        if isinstance(value, date):
            return (
                str((value - date(1899, 12, 30)).days) if self.date_form == "serial" else value.strftime(self.date_form)
            )
        if isinstance(value, float):
            text = f"{abs(value):,.2f}".translate(self.marks)
            return text if value >= 0 else f"({text})" if self.brackets else f"-{text}"
        return str(value)

    def write(self, table):
        """The bytes, and the line on which each row starts."""
        rng, out, lines = self.rng, io.StringIO(), []
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        writer = csv.writer(
            out, delimiter=rng.choice(",;\t"), lineterminator=rng.choice(["\n", "\r\n"]), quoting=quoting
        )
        before, after = rng.choice([[], [""]]), rng.choice([[], [""]])
        writer.writerows(rng.choice([[], [["A made-up table"], []], [["As of", "2021-12-31"]]]))
        writer.writerow([*before, *map(self.header, table), *after])
        for index, row in enumerate(zip(*table.values(), strict=True)):
            writer.writerows(rng.choice([[], [], [], [[]], [[""] * len(table)]]))
            lines.append(out.getvalue().count("\n") + 1)
            writer.writerow([*(index for _ in before), *map(self.cell, row), *after])
        writer.writerows(rng.choice([[], [[], ["These figures are made up, and are not advice."]], [["© Nobody"]]]))
        return out.getvalue().encode(rng.choice(ENCODINGS)), lines


def as_workbook(table):
    return workbook(data=[list(table), *zip(*table.values(), strict=True)])


def as_parquet(table):
    buffer = io.BytesIO()
    pq.write_table(pa.table(table), buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("name", INPUT_TABLES)
def test_random_tables_in_random_dialects_read_back_equal(read, monkeypatch, name):
    for seed in range(12):
        rng = random.Random(f"{name} {seed}")
        monkeypatch.setattr(delimited, "BLOCK_BYTES", rng.choice([100, 2**20]))
        table = random_table(rng, name)
        content, lines = Dialect(rng).write(table)
        reading = read(name, content, **SOURCES.get(name, {}))
        assert {ours: column(reading, ours) for ours in table} == table, content
        assert column(reading, "source_line") == lines, content
        assert not any(column(reading, "problem")), content


@pytest.mark.parametrize("write", [as_workbook, as_parquet])
@pytest.mark.parametrize("name", INPUT_TABLES)
def test_random_tables_in_typed_formats_read_back_equal(read, name, write):
    table = random_table(random.Random(name), name)
    reading = read(name, write(table), **SOURCES.get(name, {}))
    assert {ours: column(reading, ours) for ours in table} == table


def damaged(rng, content):
    data = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 8])):
        at, span = rng.randrange(len(data) + 1), rng.choice([1, 1, 5, 60])
        junk = [b"", rng.randbytes(span), bytes([rng.choice(b'",;\t\n\r-.%0 [{&*:')]), data[max(at - span, 0) : at] * 2]
        data[at : at + span] = rng.choice(junk)
    return bytes(data[: rng.randrange(len(data) + 1)] if rng.random() < 0.15 else data)


LAYOUTS = [
    ("prices", "Price,Close,Close,Open\nTicker,A,B,A\nDate,,,\n2021-01-04,1.5,2.5,9\n2021-01-05,1,2,9\n"),
    ("financials", 'Year,FY 2024,FY 2023\nEnding,"Jun 30, 2024",2023-06-30\nRevenue,"2,141.5",7\nCurrent Debt,1,(2)\n'),
    ("migration", "From,AAA,AA,D,NR\nAAA,90,5,1,4\nAA,5,90,1,4\n\n,AAA,AA,D\nAAA,1,2,3\n"),
    ("fx", "Date,USD,JPY,\n2021-01-05,1.25,N/A,\n2021-01-04,1.5,130,\n"),
    ("scenarios", "Model,Scenario,Region,Variable,Unit,2020,2025\nM,S,R,V,U,1.5,2\n© Nobody\n"),
]


def read_or_refuse(read, name, content):
    try:
        reading = read(name, content, **SOURCES.get(name, {}))
    except InputError as error:
        assert str(error).startswith("input.csv"), content
        return
    reading.rows.validate(full=True)
    numbers = [value for each in reading.rows.columns if each.type == pa.float64() for value in each.to_pylist()]
    assert all(value is None or math.isfinite(value) for value in numbers), content


@pytest.mark.slow
@pytest.mark.parametrize("name", INPUT_TABLES)
def test_damaged_text_is_read_or_refused(read, name):
    for seed in range(20):
        rng = random.Random(f"damage {name} {seed}")
        read_or_refuse(read, name, damaged(rng, Dialect(rng).write(random_table(rng, name))[0]))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "text"), LAYOUTS)
def test_damaged_layouts_are_read_or_refused(read, name, text):
    for seed in range(200):
        read_or_refuse(read, name, damaged(random.Random(seed), text.encode()))


@pytest.mark.parametrize(("write", "times"), [(as_workbook, 25), (as_parquet, 200)])
def test_damaged_typed_files_are_read_or_refused(read, write, times):
    rng = random.Random(7)
    content = write(random_table(rng, "positions"))
    for _ in range(times):
        read_or_refuse(read, "positions", damaged(rng, content))


def test_damaged_studies_are_read_or_refused(tmp_path):
    study = b'name: "a\\tb"\ninputs:\n  prices: &p {path: "*.csv", scale: {close: 1e3}}\n'
    study += b"  fx:\n    - <<: *p\nmodels: {irc: }\n"
    for seed in range(500):
        (tmp_path / "study.yaml").write_bytes(damaged(random.Random(seed), study))
        try:
            assert isinstance(load_yaml(tmp_path / "study.yaml"), dict)
        except InputError as error:
            assert "study.yaml" in str(error)
