"""A table, checked a column at a time.

Every error names the source, the row as a spreadsheet numbers it, the column and the value.
"""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from math import inf, isclose
from unicodedata import normalize

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, Flags, Floats, Indices, Texts
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.angles import HEMISPHERES, parse_angles
from lagrangian_hpc.io.formats.frames import as_text
from lagrangian_hpc.io.numerals import NumeralError, decimal_marks, parse_numbers
from lagrangian_hpc.io.projections import to_degrees
from lagrangian_hpc.io.spelling import did_you_mean, quoted

_ROWS_SAMPLED = 200
_TOTALS = {"total", "totals", "grand total", "sum"}
_UNITS = re.compile(r"(?=\D*$).*(?<![^\t])(-|\(.+\)|\[.+\])(\t.*)?")  # no digit, and a - or (km)


class Table:
    """Named columns of cells. Each accessor checks its column and returns a new array.

    A column holds text, or floats with NaN for an empty cell. `rows` labels the rows in messages.
    `stored` has the values of cells of text that their file holds as numbers, and NaN for the rest.
    `factors` bring the numbers of some columns to the units that their names have.
    """

    def __init__(
        self,
        source: str,
        columns: Mapping[str, Array],
        rows: Array,
        stored: Mapping[str, Floats] = {},
        factors: Mapping[str, float] = {},
    ) -> None:
        self.source = source
        self._columns = columns
        self.rows = rows
        self._stored = stored
        self._factors = factors
        self.is_on_earth = False  # whether its positions are known to be degrees
        self.others: dict[str, Texts] = {}  # by heading, the columns that were only to be kept

    def __len__(self) -> int:
        return len(self.rows)

    def has(self, column: str) -> bool:
        return column in self._columns

    def only(self, kept: Flags) -> "Table":
        """The same table with only some of its rows."""
        columns = {name: cells[kept] for name, cells in self._columns.items()}
        stored = {name: values[kept] for name, values in self._stored.items()}
        table = Table(self.source, columns, self.rows[kept], stored, self._factors)
        table.others = {name: cells[kept] for name, cells in self.others.items()}
        table.is_on_earth = self.is_on_earth
        return table

    def with_columns(self, added: Mapping[str, Array]) -> "Table":
        """The same table with these columns too, which replace any of their names."""
        stored = {name: values for name, values in self._stored.items() if name not in added}
        factors = {name: factor for name, factor in self._factors.items() if name not in added}
        table = Table(self.source, {**self._columns, **added}, self.rows, stored, factors)
        table.others, table.is_on_earth = self.others, self.is_on_earth
        return table

    def texts(self, column: str) -> Texts:
        """The cells without surrounding spaces. An absent optional column is all empty."""
        if not self.has(column):
            return np.full(len(self), "", dtype=object)
        cells = self._columns[column]
        tidy = str.strip if cells.dtype == object else as_text
        return np.fromiter(map(tidy, cells), dtype=object, count=len(cells))

    def ids(self, column: str) -> Texts:
        """Texts of which none is empty and no two are alike."""
        ids = self.texts(column)
        distinct = set(ids)
        if "" in distinct:
            raise self.error(_first(ids == ""), column, "the cell is empty")
        if len(distinct) < len(ids):
            again = _first(pd.Index(ids, dtype=object).duplicated())
            earlier = self.rows[_first(ids == ids[again])]
            cause = f"duplicate {quoted(ids[again])}, already used in row {earlier}"
            raise self.error(again, column, cause)
        return ids

    def numbers(
        self,
        column: str,
        *,
        low: float = 0.0,
        high: float = inf,
        whole: bool = False,
        default: float | Floats | None = None,
    ) -> Floats:
        """Finite numbers from `low` to `high`. Empty cells take `default`, which is not checked."""
        values = self._floats(column)
        if column in self._factors:
            with np.errstate(over="ignore"):
                values *= self._factors[column]
        empty = np.isnan(values)
        if default is None and empty.any():
            raise self.error(_first(empty), column, "the cell is empty, and needs a number")
        self.refuse(np.isinf(values), column, "is not a finite number")
        self._refuse_total(values, column)
        self.refuse(values < low, column, "is negative" if low == 0 else f"is below {low:g}")
        self.refuse(values > high, column, f"is above {high:g}")
        if whole:
            self.refuse(values % 1 > 0, column, "is not a whole number")
        return values if default is None else np.where(empty, default, values)

    def lookup(
        self,
        column: str,
        known: Texts,
        what: str,
        *,
        any_case: bool = False,
        default: int | None = None,
    ) -> Indices:
        """Each cell's position in `known`, which has no repeats. `what` is a noun: "site".

        An empty cell takes the position `default`, if one is given.
        """
        cells = self.texts(column)
        codes, distinct = pd.factorize(cells)
        position_of = {"": -1 if default is None else max(default, 0)} | {
            name: position for position, name in enumerate(known)
        }
        positions = np.array([position_of.get(cell, -1) for cell in distinct], np.int32)
        if (unknown := positions < 0).any():
            positions[unknown] = lookalikes(distinct[unknown], known, any_case)
        if (positions < 0).any():
            row = _first(positions[codes] < 0)
            cause = f"unknown {what} {quoted(cells[row])}" if cells[row] else "the cell is empty"
            raise self.error(row, column, cause, did_you_mean(cells[row], known))
        return np.where(distinct == "", np.int32(default or 0), positions)[codes]

    def in_degrees(self, axes: Sequence[str], crs: object, names: Sequence[str] = ()) -> "Table":
        """With two `axes`, east then north, converted from `crs`, and given any new `names`."""
        if not crs:
            return self
        x, y = (self.numbers(axis, low=-inf, default=np.nan) for axis in axes)
        if (degrees := to_degrees(x, y, crs, self.source)) is None:
            return self
        columns = {name: cells for name, cells in self._columns.items() if name not in axes}
        columns |= zip(names or axes, degrees, strict=True)
        factors = {name: factor for name, factor in self._factors.items() if name not in axes}
        table = Table(self.source, columns, self.rows, self._stored, factors)
        table.others = self.others
        table.is_on_earth = not (np.abs(degrees).T > (180, 90)).any()
        return table

    def error(self, row_position: int, column: str, cause: str, hint: str = "") -> InputError:
        """An error about one cell. `row_position` counts the table's data rows from 0."""
        row = self.rows[row_position]
        if self._says_total(row_position):
            hint = ". If this is a row of totals, remove it"
        elif row_position == 0 and _UNITS.fullmatch("\t".join(self._row(0))):
            hint = ". If this is a row of units, remove it"
        return InputError(f"{self.source}, row {row}, column {column!r}: {cause}{hint}")

    def refuse(self, faulty: Flags, column: str, cause: str) -> None:
        """Raise an error about the first faulty cell, if any. `cause` follows the cell's value."""
        if faulty.any():
            raise self._bad_value(_first(faulty), column, cause)

    def _floats(self, column: str) -> Floats:
        if not self.has(column):
            return np.full(len(self), np.nan)
        cells = self._columns[column]
        if cells.dtype != object:
            return cells.astype(np.float64)
        try:
            return self._parse(column, self._stored.get(column, np.nan))
        except NumeralError as error:
            raise self._bad_value(error.position, column, str(error)) from None

    def _parse(self, column: str, stored: Floats | float) -> Floats:
        cells = np.where(np.isnan(stored), self._columns[column], "")
        try:
            values = parse_numbers(cells, self._decimal_marks)
        except NumeralError:
            if column not in HEMISPHERES:
                raise
            angles = parse_angles(cells, HEMISPHERES[column])
            # Degrees have no thousands, so 52,156 is not in doubt.
            marks = self._decimal_marks or ({","} if column in ("lat", "lon") else set())
            plain = parse_numbers(np.where(np.isnan(angles), cells, ""), marks)
            values = np.where(np.isnan(angles), plain, angles)
        return np.where(np.isnan(stored), values, stored)

    @cached_property
    def _decimal_marks(self) -> set[str]:
        step = len(self) // _ROWS_SAMPLED + 1
        written = (
            cells[::step][np.isnan(self._stored[column][::step]) if column in self._stored else ...]
            for column, cells in self._columns.items()
            if cells.dtype == object
        )
        return decimal_marks(cell for cells in written for cell in cells)

    def _row(self, position: int) -> list[str]:
        return [as_text(cells[position]) for cells in self._columns.values()]

    def _says_total(self, position: int) -> bool:
        return any(cell.strip(" :").casefold() in _TOTALS for cell in self._row(position))

    def _refuse_total(self, values: Floats, column: str) -> None:
        """The word alone is not enough: a filling station may be called Total."""
        last = len(self) - 1
        if last > 1 and values[last] != 0 and self._says_total(last):
            with np.errstate(over="ignore"):
                above = np.nansum(values[:last])
            if isclose(values[last], above, rel_tol=1e-3):
                raise self._bad_value(last, column, "is the sum of the rows above")

    def _bad_value(self, position: int, column: str, cause: str) -> InputError:
        cell = as_text(self._columns[column][position]).strip()
        return self.error(position, column, f"{quoted(cell)} {cause}")


def lookalikes(cells: Texts, known: Texts, any_case: bool) -> list[int]:
    """The one known name that each cell looks like, or -1.

    Systems store é in two ways, and pandas writes 12 as 12.0 in a column that has an empty cell.
    """

    def look(text: str) -> str:
        plain = normalize("NFKC", text.casefold() if any_case else text)
        return plain[:-2] if plain.endswith(".0") and plain[:-2].isdigit() else plain

    position_of: dict[str, int] = {}
    for position, name in enumerate(map(look, known)):
        position_of[name] = -1 if name in position_of else position
    return [position_of.get(look(cell), -1) for cell in cells]


def _first(flags: Flags) -> int:
    return int(np.argmax(flags))
