"""Delimited text gives the cells of Python's csv module, however it is cut into blocks."""

import csv
import io

import numpy as np
import pytest

from lagrangian_hpc import InputError
from lagrangian_hpc.io.formats import delimited
from lagrangian_hpc.io.table_reader import read_table

CELLS = "", "", "", "0", "12.5", "é", "a,b", 'say "no"', "two\nlines"


@pytest.fixture(autouse=True, params=[1, 40, 10_000])
def _block(request, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK", request.param)


@pytest.mark.parametrize("seed", range(8))
def test_a_row_counts_if_any_cell_is_filled_even_one_that_is_not_read(tmp_path, seed):
    rng, text = np.random.default_rng(seed), io.StringIO()
    rows = [list(rng.choice(CELLS[: 8 + seed % 2], rng.integers(5))) for _ in range(30)]
    csv.writer(text, lineterminator="\n").writerows([list("abcd"), *rows])
    (path := tmp_path / "table.csv").write_text(text.getvalue()[: -1 if seed > 3 else None])
    table = read_table(path, ["b", "d"])
    filled = {number: [*row, "", "", ""] for number, row in enumerate(rows, 2) if any(row)}
    assert list(table.rows) == list(filled)
    assert list(table.texts("b")) == [row[1] for row in filled.values()]
    assert list(table.texts("d")) == [row[3] for row in filled.values()]


@pytest.mark.parametrize(("line", "cause"), [("1,2,3", "'3' lies beyond"), ('1,"2', "a quotation")])
def test_a_fault_in_a_later_block_is_named_by_its_row(tmp_path, line, cause):
    (path := tmp_path / "table.csv").write_text("a,b\n" + "1,2\n" * 20 + f"{line}\n1,2\n")
    with pytest.raises(InputError, match=f"row 22: {cause}"):
        read_table(path, ["a"])
