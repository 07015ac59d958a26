"""The quick looks at bytes give what Python gives cell by cell, and no short cut for large files changes anything."""

import random

import pyarrow as pa
from hypothesis import given
from hypothesis import strategies as st

from climrisk.errors import InputError
from climrisk.readers import InputFile, limits, read_input
from climrisk.readers.formats import delimited
from climrisk.readers.reading import read_files
from climrisk.readers.scanning import has_bytes, is_one_of, may_hold, trimmed
from climrisk.readers.values import table
from climrisk.study.sources import Source

CELLS = st.lists(st.none() | st.text("nNaA/ 1=\t\u00a0\u2013é", max_size=3), max_size=30)


@given(CELLS, st.integers(0, 3), st.integers(0, 30))
def test_each_agrees_with_python(cells, skipped, first_block):
    text, cells = pa.array(cells, pa.string())[skipped:], cells[skipped:]
    if first_block:
        text = pa.chunked_array([text[:first_block], text[first_block:]])
    assert list(has_bytes(text)) == list(map(bool, cells))
    words = {"", "n/a", "na", "\u2013"}
    assert list(is_one_of(text, words)) == [cell in words for cell in cells]
    assert list(is_one_of(text, words, any_case=True)) == [cell is not None and cell.lower() in words for cell in cells]
    assert trimmed(text).to_pylist() == [cell and cell.strip() for cell in cells]
    assert may_hold(text, b"=") == any("=" in cell for cell in cells if cell)


def test_threads_give_the_same_rows_lines_and_notes(tmp_path, monkeypatch):
    lines = [f"Fund,P{row},I{row % 7},loan,{row}.25,{row % 28 + 1}/3/2030" for row in range(300)]
    lines[40] = 'Fund,P40,I1,loan,"1,000.5",'
    lines[90] = '"Two\n' + "long\n" * 60 + 'lines",P90,I1,loan,n/a,'
    lines[200] = "Fund,P200,I1,loan,many,"
    path = tmp_path / "tape.csv"
    path.write_text("\n".join(["portfolio,position_id,issuer_id,asset_class,exposure,maturity", *lines]))
    files = [InputFile(path.name, path, Source(path=path.name))]
    alone = read_input("positions", files)
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 100)
    monkeypatch.setattr(table, "FEW_ROWS", 0)
    shared = read_input("positions", files)
    assert shared.rows.equals(alone.rows) and shared.files == alone.files
    assert shared.rows["source_line"].to_pylist() == [*range(2, 93), *range(154, 363)]


ODD_CELLS = [
    *(
        "",
        " ",
        "n/a",
        "NULL",
        "-",
        "nan",
        "inf",
        "1e999",
        "1e-7",
        "0",
        "-0.0",
        "+5",
        ".5",
        " 7.5 ",
        "1.234",
        "12%",
        "€5",
    ),
    *(
        '"1,234.5"',
        '"1,5"',
        '"a\nb"',
        "0001-01-01",
        "2030-02-30",
        "31/12/2030",
        "2030-12-31T00:00",
        "Total",
        "é",
        "a,b",
    ),
]
HEADER = "portfolio,position_id,issuer_id,asset_class,exposure,maturity,coupon,stage"
ODD_LINES = [
    *("", ",,,,,,,", "Total,,,,99.5,,,", "Source: made up,,,,,,,", "Source: made up", ",,,,,2030-01-01,,", ",,,,,,,2"),
    *(",,,,1e22,,,", HEADER, "Fund,X,I1,loan,0.0", ",,,,kEUR,,%,"),
]
SOURCES = [{}, {"decimal": "."}, {"decimal": ","}, {"scale": {"exposure": 1000}}, {"date_format": "%d/%m/%Y"}]


def odd_tape(rng):
    rows = [f"Fund,P{row},I{row % 7},loan,{row}.25,2030-03-{row % 28 + 1:02},0.0{row}5".split(",") for row in range(60)]
    for row in rows:
        row.append(rng.choice(["1", "2", "3", ""] if rng.random() < 0.997 else ["Stage 2", "2.0", "02", "+1", "4"]))
    for _ in range(rng.choice([0, 1, 1, 3])):
        rng.choice(rows)[rng.randrange(8)] = rng.choice(ODD_CELLS)
    lines = list(map(",".join, rows))
    for _ in range(rng.choice([0, 1, 2])):
        lines.insert(rng.choice([0, rng.randrange(60), 99, 99]), rng.choice(ODD_LINES))
    end = rng.choice(["\n", "\r\n", "\r"])
    text = end.join([HEADER, *lines])
    return (text + rng.choice(["", end, "\x1a"])).encode(
        rng.choice(["utf-8", "utf-8", "utf-8-sig", "cp1252", "utf-16"])
    )


def outcome(files):
    try:
        reading = read_files("positions", files)
    except InputError as error:
        return str(error)
    return reading.rows.to_pylist(), reading.files


def test_arrows_blocks_and_the_csv_parser_give_the_same_rows_lines_notes_and_errors(tmp_path, monkeypatch):
    rng, path = random.Random(21), tmp_path / "tape.csv"
    monkeypatch.setattr(limits, "HEAD_ROWS", 10)
    for _ in range(150):
        path.write_bytes(odd_tape(rng))
        files = [InputFile(path.name, path, Source(path=path.name, **rng.choice([{}, rng.choice(SOURCES)])))]
        with monkeypatch.context() as careful:
            careful.setattr(delimited.TextSheet, "_even_columns", lambda *_: None)
            expected = outcome(files)
        with monkeypatch.context() as large:
            large.setattr(delimited, "BLOCK_BYTES", 900)
            large.setattr(table, "FEW_ROWS", 0)
            assert outcome(files) == expected, path.read_bytes()
