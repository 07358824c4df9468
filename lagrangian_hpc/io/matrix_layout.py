"""Tell a matrix from a long table whose headings are wrong, and find its ids."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, Texts
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.formats.frames import as_text
from lagrangian_hpc.io.formats.sheet import Sheet
from lagrangian_hpc.io.headings import Columns

NO_ENTRY = (
    *("", "-", "null", "NULL", "Null", "<Null>", "None", "none", "NA", "N/A", "n/a", "<NA>"),
    *("nan", "NaN", "NAN", "inf", "Inf", "INF", "Infinity"),
)
_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?")
_UNNAMED = ("Unnamed: 0", "__index_level_0__")  # as pandas heads an index
_ROWS_SAMPLED = 100


class _WidestRow(Columns):
    """The headings of a matrix are its first full row. Titles are shorter."""

    def count_required(self, headings: Sequence[str]) -> int:
        return 1 + sum(map(bool, headings[1:]))

    def likeliest(self, rows: Sequence[Sequence[str]]) -> int:
        first = min((_first_filled(row) for row in rows if any(row)), default=0)
        return max(range(len(rows)), key=lambda row: sum(map(bool, rows[row][first + 1 :])))


WIDEST_ROW = _WidestRow(())


@dataclass(frozen=True, eq=False)
class Matrix:
    """`origins` is the position of their column, or their ids. `destinations` are by position."""

    sheet: Sheet
    corner: str
    origins: int | Texts
    destinations: Mapping[int, str]

    @property
    def labels(self) -> tuple[str, ...]:
        return self.sheet.name, self.corner


def frame_as_matrix(frame: pd.DataFrame, sheet: Sheet, wanted: Columns) -> Sheet | Matrix:
    """The sheet as it was, if the frame is no matrix."""
    if frame.index.nlevels > 1 or frame.columns.nlevels > 1:
        return sheet
    has_index = len(sheet.headings) > frame.shape[1]
    headings = [*sheet.headings[:has_index], *map(as_text, frame.columns)]
    index = 0 if has_index else frame.index
    return as_matrix(replace(sheet, headings=headings, index=index), wanted) or sheet


def as_matrix(sheet: Sheet, wanted: Columns) -> Matrix | None:
    headings = [heading.strip() for heading in sheet.headings]
    if not any(headings):
        return None
    origins = _origins(sheet, headings)
    at = origins if isinstance(origins, int) else -1
    corner = "" if at < 0 or headings[at] in _UNNAMED else headings[at]
    filled = [p for p, heading in enumerate(headings) if heading and p != at]
    if not filled:
        return None
    destinations = {p: headings[p] for p in range(filled[0], filled[-1] + 1) if p != at}
    matrix = Matrix(sheet, corner, origins, destinations)
    return matrix if sheet.is_matrix or _is_matrix(matrix, wanted) else None


def refuse_bare_numbers(sheet: Sheet) -> None:
    """Three numbers may be a row of a long table, whose own error says what it needs."""
    if len(sheet.headings) > 3 and all(map(_NUMBER.fullmatch, sheet.headings)):
        raise InputError(
            f"{sheet.place}: the first row holds only numbers, which may be ids or values. A "
            "matrix needs ids in its first row and column, with a blank or a word in the corner, "
            "and a long table needs headings"
        )


def ids_of(cells: Array) -> Texts:
    return np.array([as_text(cell).strip() for cell in cells], object)


def _first_filled(row: Sequence[str]) -> int:
    return next(position for position, cell in enumerate(row) if cell)


def _origins(sheet: Sheet, headings: Sequence[str]) -> int | Texts:
    """An index that only counts the rows gives way to a first column that is no destination."""
    first = _first_filled(headings)
    if sheet.index is None:
        return first - 1 if first and _has_ids(sheet, first - 1) else first
    if isinstance(sheet.index, int):
        return sheet.index
    is_label = headings[0] in _UNNAMED or not re.search(r"\d", headings[0])
    if is_label and pd.api.types.is_integer_dtype(sheet.index):
        return 0
    return ids_of(sheet.index.to_numpy())


def _has_ids(sheet: Sheet, position: int) -> bool:
    """A workbook's matrix may stand beside empty columns, with a corner that is empty or not."""
    return not sheet.name or any(ids_of(sheet.read([position]).columns[position]))


def _is_matrix(matrix: Matrix, wanted: Columns) -> bool:
    """Its headings are ids: numbered, or also found among the origins, or over numbers alone."""
    ids = [*matrix.destinations.values()]
    # A number in the corner is the first cell of a table with no headings.
    if wanted.named or wanted.count_required(ids) or _NUMBER.fullmatch(matrix.corner):
        return False
    if all(re.search(r"\d", name) for name in ids) and not re.fullmatch(r"\D+\d", matrix.corner):
        return True
    origins = matrix.origins
    if isinstance(origins, int):
        origins = ids_of(matrix.sheet.read([origins]).columns[origins])
    if not set(origins).isdisjoint(ids):
        return True
    # A long table whose origins are names has a column of destinations that are names too.
    if len(ids) < 2 or any(map(_NUMBER.fullmatch, origins[:_ROWS_SAMPLED])):
        return False
    body = matrix.sheet.read([*matrix.destinations]).columns.values()
    cells = (cell for column in body for cell in ids_of(column[:_ROWS_SAMPLED]))
    is_numeric = all(cell in NO_ENTRY or _NUMBER.fullmatch(cell) for cell in cells)
    return is_numeric and len(set(origins)) == len(origins)
