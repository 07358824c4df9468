"""What a worksheet's cells mean, whichever library has read them."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from operator import length_hint
from typing import Any

import numpy as np

from lagrangian_hpc._arrays import Array, Ints
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits
from lagrangian_hpc.io.formats.frames import as_text
from lagrangian_hpc.io.formats.sheet import Cells, unless_damaged

CONTENTS = "xl/workbook.xml"
WHAT = "workbook"
MOST_ROWS = 2**20  # Excel's own limit
_LITERAL = r'"[^"]*"|\\.|[- ]'
_PADDING = re.compile(rf"(?:{_LITERAL}|0)+")


@dataclass(frozen=True)
class Unusable:
    """In place of a cell's value. It is a fault only in a column that is read."""

    cause: str


@dataclass(frozen=True)
class Padded:
    """A whole number whose format adds to its digits."""

    number: float
    text: str


NO_RESULT = Unusable("the formula has no result yet. Open the workbook, and save it")
_FAULTY = {Unusable, date, datetime, time, timedelta}


@dataclass(frozen=True, eq=False)
class Worksheet:
    """`top` has the first rows, with "" for an empty cell.

    `body` takes a number of rows to pass over, and the positions of columns. It gives the numbers
    of the rows that are not empty up to the last of those columns, and the columns' values.
    """

    title: str
    is_hidden: bool
    top: Sequence[Sequence[Any]]
    body: Callable[[int, Sequence[int]], tuple[Ints, Mapping[int, Array]]]

    def cells(
        self,
        source: str,
        packed: int,
        headings: Sequence[str],
        above: int,
        positions: Sequence[int],
    ) -> Cells:
        with unless_damaged(source, WHAT):
            rows, values = self.body(above, positions)
        limits.check_values(packed, sum(map(letters_in, values.values())), source)
        columns, stored, faults = {}, {}, []
        for position, column in values.items():
            kinds = set(map(type, column))
            if kinds & _FAULTY:
                first = next(row for row, cell in enumerate(column) if type(cell) in _FAULTY)
                faults.append((first, position))
            elif kinds == {str}:
                columns[position] = column
            elif kinds == {float} and np.isfinite(numbers := column.astype(np.float64)).all():
                columns[position] = numbers
            else:
                columns[position] = np.fromiter(map(_text, column), object, len(column))
                stored[position] = np.fromiter(map(_number, column), np.float64, len(column))
        if faults:
            row, position = min(faults)
            place = f"{source}, row {rows[row]}, column {headings[position]!r}"
            raise InputError(f"{place}: {_cause(values[position][row])}")
        return Cells(columns, rows, stored)


def error(name: str) -> Unusable:
    return Unusable(f"the cell holds the error {name[:40]}")


def pads(number_format: str) -> bool:
    return number_format != "0" and bool(_PADDING.fullmatch(number_format))


def as_shown(value: Any, number_format: str) -> Any:
    """7 in the format 000 is the id 007, and in the format "H"000 it is H007."""
    if type(value) not in (int, float) or not (text := as_text(value)).isdigit():
        return value
    parts = re.findall(rf"{_LITERAL}|0", number_format) if pads(number_format) else []
    if not (places := parts.count("0")):
        return value
    digits = text.zfill(places)
    first = len(digits) - places + 1
    filling = iter([digits[:first], *digits[first:]])
    shown = (next(filling) if p == "0" else p.strip('"').removeprefix("\\") for p in parts)
    return Padded(value, "".join(shown))


def letters_in(values: Iterable[Any]) -> int:
    """A workbook holds a text once, however many cells have it."""
    return sum(map(length_hint, values))


def is_blank(value: Any) -> bool:
    return type(value) is str and (not value or value.isspace())


def _text(value: Any) -> str:
    if type(value) is float:
        return repr(value).removesuffix(".0")
    return value.text if type(value) is Padded else str(value)


def _number(value: Any) -> float:
    number = value.number if type(value) is Padded else value
    return number if type(number) in (int, float) and abs(number) < 1e308 else np.nan


def _cause(value: Any) -> str:
    if isinstance(value, Unusable):
        return value.cause
    return (
        f"the cell holds the date or time {value}. If the spreadsheet made that of what was "
        "typed, format the column as text and type it again"
    )
