"""The quick looks at bytes give what Python gives cell by cell, and threads change nothing."""

import pyarrow as pa
from hypothesis import given
from hypothesis import strategies as st

from climrisk.readers import InputFile, read_input, side_by_side
from climrisk.readers.formats import delimited
from climrisk.readers.scanning import is_one_of, may_hold, trimmed
from climrisk.study.sources import Source

CELLS = st.lists(st.none() | st.text("nNaA/ 1=\t\u00a0\u2013é", max_size=3), max_size=30)


@given(CELLS, st.integers(0, 3))
def test_each_agrees_with_python(cells, skipped):
    text, cells = pa.array(cells, pa.string())[skipped:], cells[skipped:]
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
    monkeypatch.setattr(side_by_side, "_FEW_ROWS", 0)
    shared = read_input("positions", files)
    assert shared.rows.equals(alone.rows) and shared.files == alone.files
    assert shared.rows["source_line"].to_pylist() == [*range(2, 93), *range(154, 363)]
