"""Worksheets read a cell at a time by openpyxl, which is slow and takes any layout."""

from collections.abc import Iterator, Sequence
from functools import partial
from io import BytesIO
from itertools import islice
from typing import Any

import numpy as np

from lagrangian_hpc._arrays import Array, Ints
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits
from lagrangian_hpc.io.formats.delimited import MOST_TITLE_ROWS
from lagrangian_hpc.io.formats.sheet import File
from lagrangian_hpc.io.formats.workbook.worksheet import (
    MOST_ROWS,
    NO_RESULT,
    Worksheet,
    as_shown,
    error,
    is_blank,
)


def worksheets(file: File, zero_is_unsure: bool) -> list[Worksheet]:
    found, cells = [], 0
    for sheet in _open(file, data_only=True).worksheets:
        rows = islice(_rows(file, sheet), MOST_TITLE_ROWS + 1)
        top = [["" if cell.value is None else cell.value for cell in row] for _, row in rows]
        limits.check_sparseness(len(file.data), cells := cells + sum(map(len, top)), file.source)
        body = partial(_body, file, sheet, (None, 0) if zero_is_unsure else (None,))
        found.append(Worksheet(sheet.title, sheet.sheet_state != "visible", top, body))
    return found


def _open(file: File, *, data_only: bool) -> Any:
    import openpyxl

    return openpyxl.load_workbook(
        BytesIO(file.data), read_only=True, data_only=data_only, keep_links=False
    )


def _rows(file: File, sheet: Any, width: int | None = None) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # Some programs state too few rows.
    for row, cells in enumerate(sheet.iter_rows(max_col=width), start=1):
        if row > MOST_ROWS:
            raise InputError(
                f"{file.source}, sheet {sheet.title!r}: too large: a sheet has at most "
                f"{MOST_ROWS:,} rows"
            )
        yield row, cells


def _body(
    file: File, sheet: Any, placeholders: tuple[Any, ...], above: int, positions: Sequence[int]
) -> tuple[Ints, dict[int, Array]]:
    width = max(positions, default=0) + 1
    rows: list[int] = []
    columns: dict[int, list[Any]] = {position: [] for position in positions}
    # The formulas are opened only once a cell may be one with no result.
    formulas: Iterator[tuple[int, Any]] = iter(())
    written: Any = ()
    at, last, seen = 0, None, 0
    for row, cells in islice(_rows(file, sheet, width), above, None):
        if cells is last:  # One tuple stands for all the rows that the file leaves out.
            continue
        last = cells
        limits.check_sparseness(len(file.data), seen := seen + width, file.source)
        values = {p: _value(cells[p]) for p in positions}
        for position in positions:
            if _may_be_formula(cells[position], placeholders):
                if not at:
                    formulas = _rows(file, _open(file, data_only=False)[sheet.title], width)
                while at < row:
                    at, written = next(formulas)
                if written[position].data_type == "f":
                    values[position] = NO_RESULT
        if any(v is NO_RESULT for v in values.values()) or not all(
            cell.value is None or is_blank(cell.value) for cell in cells
        ):
            rows.append(row)
            for position, value in values.items():
                columns[position].append(value)
    return np.array(rows, np.int64), {p: np.array(one, object) for p, one in columns.items()}


def _value(cell: Any) -> Any:
    if cell.value is None:
        return ""
    if cell.data_type == "e":
        return error(str(cell.value))
    return as_shown(cell.value, cell.number_format) if cell.data_type == "n" else cell.value


def _may_be_formula(cell: Any, placeholders: tuple[Any, ...]) -> bool:
    return cell.value in placeholders and cell.data_type == "n" and hasattr(cell, "row")
