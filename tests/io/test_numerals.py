import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lagrangian_hpc.io.numerals import NumeralError, parse_numbers


def parse(*cells, nearby=""):
    return parse_numbers(np.array(cells, object), set(nearby)).tolist()


@pytest.mark.parametrize(
    "cell",
    ["1234.5", "1234,5", "1,234.5", "1.234,5", "1\u00a0234,5", "1'234.5", "$1234.50", "1.2345E+03"],
)
def test_spellings_of_one_number(cell):
    assert parse(cell) == [1234.5]


def test_signs_percentages_and_wide_digits():
    assert parse("\u22122", "+3", "20%", ".5", "\uff11\uff0e\uff15") == [-2, 3, 0.2, 0.5, 1.5]


def test_an_ambiguous_cell_follows_its_column_and_then_its_table():
    assert parse("1,500", "2,5", nearby=".") == [1.5, 2.5]
    assert parse("1,500", nearby=".") == parse("1.500", nearby=",") == [1500]
    assert parse("1.500") == [1.5]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["7", "1,500"], "could be 1.5 or 1500"),
        (["2.5", "2,5"], "another decimal mark"),
        *((["7", cell], "not a finite") for cell in ("nan", "-inf", "1e999", "1,2,3", "-", "3 kg")),
    ],
)
def test_nothing_is_guessed(cells, cause):
    with pytest.raises(NumeralError, match=cause) as error:
        parse(*cells)
    assert error.value.position == 1


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_no_digit_is_lost_under_either_decimal_mark(value):
    assert parse(repr(value)) == parse(repr(value).replace(".", ","), nearby=",") == [value]
