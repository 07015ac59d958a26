import codecs
import gzip
import io
import subprocess
import sys
import zipfile
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from climrisk.errors import InputError
from climrisk.readers import InputFile, limits, read_input
from climrisk.readers.formats import delimited
from climrisk.study import yaml_file
from climrisk.study.sources import Source
from climrisk.study.text import decode
from support.reading import column, notes, problems, records, workbook

ISSUERS = "issuer_id;sector\r\nNestlé;Food €\r\n"


def parquet(**columns):
    buffer = io.BytesIO()
    pq.write_table(pa.table(columns), buffer)
    return buffer.getvalue()


def repacked(content, member, change):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(
            ISSUERS.encode(name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        codecs.BOM_UTF16_BE + ISSUERS.encode("utf-16-be"),
        ISSUERS.replace("\r\n", "\r").encode(),
        f"sep=;\n{ISSUERS}\x1a".encode(),
    ],
)
def test_encodings_and_line_ends(read, content):
    assert records(read("issuers", content), "issuer_id", "sector") == [("Nestlé", "Food €")]


def test_a_code_page_is_an_assumption_that_can_be_overruled(read):
    content = "issuer_id,sector\nŁódź,S".encode("cp1250")
    assert "set `encoding`" in notes(read("issuers", content))
    assert records(read("issuers", content, encoding="cp1250"), "issuer_id") == [("Łódź",)]


def test_a_few_cyrillic_words_among_western_ones_are_warned_of(read):
    rows = "issuer_id,sector\n" + "".join(f"Firm {at} GmbH,Food\n" for at in range(40))
    assert "another script" in read("issuers", f"{rows}Газпром,Oil".encode("cp1251")).files[0].warnings[0]
    assert read("issuers", f"{rows}Müller,Food".encode("cp1252")).files[0].warnings == ()


def test_utf8_with_a_damaged_byte_shows_how_it_was_read_and_is_refused_where_it_is_declared(read):
    content = ISSUERS.encode() + b"A\xe9;S"
    assert 'read as cp1252, which gives "NestlÃ©;Food' in notes(read("issuers", content))
    with pytest.raises(InputError, match="this is not text in utf-8"):
        read("issuers", content, encoding="utf-8")


@pytest.mark.parametrize("name", ["Köln ÄÖÜß", "1\xa0234,5\xa0€", "é"])
def test_a_short_table_that_is_rich_in_accents_is_still_cp1252(read, name):
    content = f"issuer_id;sector\nMüller;{name}\n".encode("cp1252")
    assert records(read("issuers", content), "issuer_id", "sector") == [("Müller", name.replace("\xa0", " "))]


@pytest.mark.parametrize("block_bytes", [1, 7, 30, 2**20])
def test_lines_are_true_across_blocks(read, monkeypatch, block_bytes):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", block_bytes)
    text = 'issuer_id,sector\nA,S\n\nB,"two\n\nlines, ""quoted"""\nC, "S, T" \r\n\r\nD,5" disks\nE,"x\ny,z"\nF,S'
    assert records(read("issuers", text), "issuer_id", "sector", "source_line") == [
        ("A", "S", 2),
        ("B", 'two\n\nlines, "quoted"', 4),
        ("C", "S, T", 7),
        ("D", '5" disks', 9),
        ("E", "x\ny,z", 10),
        ("F", "S", 12),
    ]


@pytest.mark.parametrize("rest", ['B,"S\nC,S\n', 'B,"S\nC,"S"\nD,S\n', 'B,"S'])
def test_an_open_quote_does_not_swallow_rows(read, rest):
    with pytest.raises(InputError, match="line 3: a quote is opened"):
        read("issuers", "issuer_id,sector\nA,S\n" + rest)


@pytest.mark.parametrize("content", [b"", b"\n \n", codecs.BOM_UTF8, b",,\n", b"issuer_id,sector\n", workbook(a=[])])
def test_an_empty_file_is_refused(read, content):
    with pytest.raises(InputError, match=r"input.csv.*the file is empty"):
        read("issuers", content)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(b"a,b", mtime=0), "compressed"),
        (b"<!DOCTYPE html><p>Sign in", "web page"),
        (b'{"error": 1}', "JSON"),
        (b"%PDF-1.7", "PDF"),
        (b"PK\x03\x04rest", "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (b"PAR1\x15rest", "damaged"),
        (b"issuer_id,sector\nA\0,S\nB,S", "zero bytes"),
    ],
)
def test_what_is_no_table_is_named(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read("issuers", content)


def test_parquet_types(read):
    content = parquet(
        issuer_id=pa.array(["NA", "0005"]).dictionary_encode(),
        date=pa.array([datetime(2021, 1, 3, 15, tzinfo=UTC)] * 2, pa.timestamp("ns", "Asia/Tokyo")),
        close=[1.234, float("nan")],
        adj_close=[Decimal("1.234"), None],
        shares=[10**15, 1],
    )
    assert records(read("prices", content), "issuer_id", "date", "close", "adj_close", "shares", "source_line") == [
        ("NA", "2021-01-04", 1.234, 1.234, 1e15, 1),
        ("0005", "2021-01-04", None, None, 1, 2),
    ]
    reading = read("prices", parquet(issuer_id=[7203], date=[date(2021, 1, 4)], close=[float("inf")]))
    assert (column(reading, "issuer_id"), list(problems(reading))) == (["7203"], [1])


def test_the_faults_of_all_files_come_at_once_and_alike_ones_together(tmp_path):
    source = Source(path="*.csv")
    contents = {"a.csv": "", "b.csv": "", "c.csv": "issuer_id\nA", "d.csv": "issuer_id,sector\nA,S"}
    for name, text in contents.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=r'(?s)^a.csv: the file is empty.*Likewise "b.csv".*c.csv, line 1: .*`sector`'):
        read_input("issuers", [InputFile(name, tmp_path / name, source) for name in contents])


def test_sources_may_each_bring_some_columns(tmp_path):
    for name in ("scope1", "scope2", "allowance"):
        (tmp_path / name).write_text(f"issuer_id,year,{name}\nA,2021,5")
    files = [InputFile(name, tmp_path / name, Source(path=name)) for name in ("scope1", "scope2", "allowance")]
    assert records(read_input("emissions", files[:2]), "scope1", "scope2") == [(5, None), (None, 5)]
    with pytest.raises(InputError, match="needs `scope1`"):
        read_input("emissions", files[1:])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"columns": {"Symbol": "issuer_id"}}, "takes our names"),
        ({"constants": {"sectr": "S"}}, "Did you mean `sector`"),
        ({"scale": {"sector": 2}}, "`scale` names `sector`"),
        ({"constants": {"kind": "bank"}}, 'the constant "bank" for `kind` is not one of'),
        ({"published_after_days": 3}, "does not apply"),
    ],
)
def test_a_source_that_does_not_fit_its_table(read, source, message):
    with pytest.raises(InputError, match=message):
        read("issuers", ISSUERS, **source)


def test_a_file_beyond_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="the limit is 2 GiB"):
        read_input("issuers", [InputFile("big", tmp_path / "big", Source(path="big"))])


def test_a_column_that_is_wrong_throughout_is_one_fault(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FAULTY_ROWS", 5)
    with pytest.raises(InputError, match=r'line 2, column "close".*9 more rows'):
        read("prices", "issuer_id,date,close\n" + "A,2021-01-04,x\n" * 10)


CAPPED = """
import resource, sys
from pathlib import Path
from climrisk.errors import InputError
from climrisk.readers import InputFile, read_input
from climrisk.study.sources import Source
from climrisk.study.yaml_file import load_yaml
resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
for path in sorted(Path(sys.argv[1]).iterdir()):
    try:
        load_yaml(path) if path.suffix else read_input("issuers", [InputFile(path.name, path, Source(path="."))])
    except InputError as error:
        print(str(error).splitlines()[0])
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_small_files_that_would_fill_the_memory_are_refused_under_a_cap(tmp_path):
    book, sheet = workbook(a=[["issuer_id", "sector"], ["A", "S"]]), "xl/worksheets/sheet1.xml"
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    names = pa.DictionaryArray.from_arrays([0] * 100_000, ["x" * 100_000])
    aliases = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(28))
    cases = {
        "1": (repacked(book, sheet, lambda xml: xml.replace(b"</sheetData>", far)), "a sheet is too large"),
        "2": (repacked(book, sheet, lambda xml: xml + b" " * 2**26), "unpacks to 64 MiB"),
        "3": (b"issuer_id,sector\nA," + b"x" * 2**23, "longer than 4 MiB"),
        "4": (parquet(issuer_id=names, sector=names), "unpacks to more"),
        "5.yaml": (aliases.encode(), "aliases expanded"),
        "6.yaml": (b"a: " + b"[" * 100_000, "nested more than"),
    }
    for name, (content, _) in cases.items():
        (tmp_path / name).write_bytes(content)
    done = subprocess.run([sys.executable, "-c", CAPPED, tmp_path], capture_output=True, text=True, check=True)
    for line, (_, cause) in zip(done.stdout.splitlines(), cases.values(), strict=True):
        assert cause in line


def test_the_manual_states_the_limits():
    manual = (Path(__file__).parents[2] / "docs" / "inputs.md").read_text(encoding="utf-8")
    counts = (limits.MAX_ROWS, limits.MAX_COLUMNS, limits.MAX_CELLS, limits.MAX_CELL_CHARACTERS, limits.MAX_SHEET_CELLS)
    for limit in (*counts, limits.MAX_WORKBOOK_EXPANSION, yaml_file.MAX_DEPTH, yaml_file.MAX_VALUES):
        assert f" {limit:,} " in manual


@pytest.mark.parametrize(("name", "encoding"), [("Газпром", "cp1251"), ("トヨタ自動車", "cp932"), ("中国石油", "gbk")])
def test_a_table_in_another_script_needs_its_encoding(read, name, encoding):
    content = ("issuer_id,sector\n" + f"{name},{name}\n" * 20).encode(encoding)
    with pytest.raises(InputError, match=r"(?s)not text in.*set `encoding`"):
        read("issuers", content)
    assert records(read("issuers", content, encoding=encoding), "issuer_id") == [(name,)] * 20


def test_the_old_workbook_format(read):
    content = (Path(__file__).parent / "files" / "made_up_prices.xls").read_bytes()
    reading = read("prices", content)
    assert records(reading, "issuer_id", "date", "close", "source_line") == [("0005", "2021-02-01", 1.234, 4)]


def test_the_old_workbook_format_shows_its_errors_percentages_and_codes(read):
    content = (Path(__file__).parent / "files" / "made_up_loans.xls").read_bytes()
    assert list(problems(read("positions", content))) == [5, 7]
    reading = read("positions", content, missing=["#DIV/0!", "#N/A"], scale={"lgd": 0.01})
    assert records(reading, "issuer_id", "lgd", "undrawn")[:2] == [("0005", 0.45, 10), ("0006", 0.45, None)]


@pytest.mark.parametrize(("part", "kind"), [("content.xml", "ods"), ("xl/workbook.bin", "xlsb")])
def test_a_workbook_that_would_hide_its_errors_is_refused(read, part, kind):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(part, "")
    with pytest.raises(InputError, match=f"an {kind} workbook.*\nSave it as xlsx"):
        read("positions", buffer.getvalue())


@given(st.lists(st.text(st.characters(min_codepoint=0x20, codec="utf-8"), max_size=6), max_size=5))
def test_sound_utf8_is_never_taken_for_another_encoding(cells):
    text = "issuer_id,grade\n" + "".join(f"A,{cell}\n" for cell in [*cells, "BBB\u2212"])
    assert decode(text.encode())[:2] == (text, "utf-8")


def test_a_file_that_lacks_a_column_of_its_fellows_is_refused_unless_that_is_ignored(tmp_path):
    header = "portfolio,asset_class,issuer_id,exposure"
    (tmp_path / "a").write_text(f"{header}\nP,loan,A,5")
    (tmp_path / "b").write_text(f"{header},undrawn,coupon\nP,loan,B,5,1,0.01")

    def read_both(**options):
        return read_input("positions", [InputFile(one, tmp_path / one, Source(path="*", **options)) for one in "ab"])

    with pytest.raises(InputError, match=r"(?s)\ba\b.*has no `undrawn`.*ignore: \[undrawn\]") as refusal:
        read_both()
    assert "coupon" not in str(refusal.value)
    assert read_both(ignore=["undrawn"]).rows["undrawn"].to_pylist() == [None, 1]


def test_statements_need_not_list_the_same_items(tmp_path):
    (tmp_path / "A").write_text("issuer_id,year,revenue\nA,2023,5")
    (tmp_path / "B").write_text("issuer_id,year,revenue,preferred_equity,minority_interest\nB,2023,5,1,2")
    reading = read_input("financials", [InputFile(one, tmp_path / one, Source(path="*")) for one in "AB"])
    assert records(reading, "preferred_equity", "minority_interest") == [(None, None), (1, 2)]


def test_a_file_of_properties_that_lacks_the_insured_share_of_its_fellows_is_refused(tmp_path):
    (tmp_path / "A").write_text("position_id,value\nL1,5")
    (tmp_path / "B").write_text("position_id,value,insured\nL2,5,0.5")
    with pytest.raises(InputError, match="it has no `insured`"):
        read_input("properties", [InputFile(one, tmp_path / one, Source(path="*")) for one in "AB"])
