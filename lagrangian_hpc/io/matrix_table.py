"""Turn a matrix into a table with a row for each entry, whose errors still name the file's cell."""

import logging
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, Flags, Floats, Texts
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits
from lagrangian_hpc.io.formats.frames import as_text
from lagrangian_hpc.io.formats.sheet import Cells
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.matrix_layout import NO_ENTRY, Matrix, ids_of
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.table import Table

_log = logging.getLogger(__name__)

_TOTAL = re.compile(r"((grand|row|col|column)[ _]?)?(totals?|sums?|all):?", re.IGNORECASE)
_ZEROS = ("0", "0.0", "0.00", "0.000", "0,0", "0,00")


class _Entries(Table):
    """Its columns are the origin, the destination and the value, in that order."""

    corner = ""

    def only(self, kept: Flags) -> Table:
        some = super().only(kept)
        table = _Entries(some.source, some._columns, some.rows, some._stored, some._factors)
        table.corner = self.corner
        return table

    def error(self, row_position: int, column: str, cause: str, hint: str = "") -> InputError:
        origin, destination, _ = self._columns
        heading = self.corner if column == origin else self._columns[destination][row_position]
        return super().error(row_position, heading, cause, hint)


def melt(matrix: Matrix, wanted: Columns, *, skip_zeros: bool = False) -> Table:
    """Entries come row by row."""
    sheet, at = matrix.sheet, matrix.origins
    cells = sheet.read([*matrix.destinations, *([at] if isinstance(at, int) else [])])
    origins = ids_of(cells.columns[at]) if isinstance(at, int) else at
    filled = np.column_stack([is_entry(cells.columns[p], skip_zeros) for p in matrix.destinations])
    count = int(np.count_nonzero(filled))
    if count > limits.MOST_ROWS:
        raise InputError(
            f"{sheet.source}: too large: {count:,} entries, and the limit is {limits.MOST_ROWS:,}"
        )
    if not count:
        raise InputError(f"{sheet.source}: the matrix has headings but no entries")
    _check_ids(matrix, origins, cells.rows, filled)
    destinations = np.array([*matrix.destinations.values()], object)
    values, stored = _values(cells, matrix.destinations)

    def entries(kept: Flags) -> Table:
        row, column = np.nonzero(kept)
        parts = origins[row], destinations[column], values[kept]
        numbers = {} if stored is None else {wanted.required[2]: stored[kept]}
        columns = dict(zip(wanted.required, parts, strict=True))
        table = _Entries(sheet.source, columns, cells.rows[row], numbers, wanted.factors)
        table.corner = matrix.corner or wanted.required[0]
        return table

    labels = {"row": origins, "column": destinations}
    if suspects := [side for side, ids in labels.items() if _TOTAL.fullmatch(ids[-1])]:
        table, grid = entries(filled), np.zeros(filled.shape)
        grid[filled] = table._floats(wanted.required[2])
        for side in suspects:
            if _ends_in_totals(grid if side == "row" else grid.T):
                (filled if side == "row" else filled.T)[-1] = False
                text = "%s: the %s %r holds totals, and is passed over"
                _log.warning(text, sheet.source, side, labels[side][-1])
    return entries(filled)


def is_entry(cells: Array, skip_zeros: bool = False) -> Flags:
    if cells.dtype != object:
        return ~np.isnan(cells) & (cells != np.inf) & ~((cells == 0) & skip_zeros)
    tidy = pd.Index([*map(str.strip, cells)], dtype=object)
    return ~tidy.isin(NO_ENTRY + _ZEROS * skip_zeros)


def _check_ids(matrix: Matrix, origins: Texts, rows: Array, filled: Flags) -> None:
    """A row or column with no id may only be empty."""
    source, place = matrix.sheet.source, matrix.sheet.place
    if (lacking := (origins == "") & filled.any(axis=1)).any():
        raise InputError(f"{source}, row {rows[lacking.argmax()]}: the row has no origin")
    if (again := pd.Index(origins, dtype=object).duplicated() & (origins != "")).any():
        name = origins[again.argmax()]
        first, second = rows[origins == name][:2]
        raise InputError(f"{source}, row {second}: origin {quoted(name)} is already in row {first}")
    seen: dict[str, int] = {}
    for (position, name), is_used in zip(
        matrix.destinations.items(), np.ravel(filled.any(axis=0)), strict=True
    ):
        if is_used and not name:
            raise InputError(f"{place}: column {position + 1} has no destination as its heading")
        if name and seen.setdefault(name, position) != position:
            raise InputError(
                f"{place}: columns {seen[name] + 1} and {position + 1} are both headed "
                f"{quoted(name)}. A matrix has each destination once"
            )


def _values(cells: Cells, positions: Mapping[int, str]) -> tuple[Array, Floats | None]:
    """The cells, and if any is text, the numbers that the file holds as such."""
    columns = [cells.columns[p] for p in positions]
    if all(column.dtype != object for column in columns):
        return np.column_stack(columns), None
    if not cells.stored and all(column.dtype == object for column in columns):
        return np.column_stack(columns), None
    texts = np.empty((len(cells.rows), len(columns)), object)
    stored = np.empty(texts.shape)
    for place, (position, column) in enumerate(zip(positions, columns, strict=True)):
        is_text = column.dtype == object
        texts[:, place] = column if is_text else [*map(as_text, column.tolist())]
        stored[:, place] = cells.stored.get(position, np.nan) if is_text else column
    return texts, stored


def _ends_in_totals(grid: Floats) -> bool:
    """The word alone is not enough: a filling station may be called Total."""
    with np.errstate(all="ignore"):
        sums = grid[:-1].sum(axis=0)
        # Each cell may have been rounded to a whole number.
        return len(grid) > 2 and np.allclose(grid[-1], sums, rtol=0.01, atol=len(grid) ** 0.5 / 2)
