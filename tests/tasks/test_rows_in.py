import numpy as np
import pyarrow as pa
import pytest

from climrisk.tasks.axes import rows_in


@pytest.mark.parametrize("count", [0, 20, 5000])
def test_rows_are_found_as_a_dictionary_finds_them(count):
    rng = np.random.default_rng(count)
    known = [(book, str(loan)) for book in "AB" for loan in rng.permutation(400)]
    wanted = [(str(rng.choice(list("ABC"))), str(rng.integers(500))) for _ in range(count)]
    tables = (pa.table({"book": [row[0] for row in own], "loan": [row[1] for row in own]}) for own in (wanted, known))
    index = {row: at for at, row in enumerate(known)}
    assert rows_in(*tables).tolist() == [index.get(row, -1) for row in wanted]
