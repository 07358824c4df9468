"""Worksheets read at once by calamine, which fills a grid up to the farthest cell."""

import re
from collections.abc import Mapping, Sequence
from functools import cache, partial
from io import BytesIO
from typing import Any
from zipfile import ZipFile

import numpy as np

from lagrangian_hpc._arrays import Array, Ints
from lagrangian_hpc.io.formats.delimited import MOST_TITLE_ROWS
from lagrangian_hpc.io.formats.sheet import File
from lagrangian_hpc.io.formats.workbook import markup
from lagrangian_hpc.io.formats.workbook.worksheet import (
    MOST_ROWS,
    NO_RESULT,
    Worksheet,
    as_shown,
    is_blank,
)

# A cell of the grid takes about 100 bytes, and one that is filled some 5 bytes of the packed file.
_MOST_CELLS, _CELLS_A_BYTE, _ANY_CELLS = 20_000_000, 2, 500_000
_TEXT_A_CELL = 50
_STATED_COUNT = re.compile(rb"uniqueCount\s*=\s*.0*(\d{1,30})")


def worksheets(file: File, archive: ZipFile, zero_is_unsure: bool) -> list[Worksheet]:
    """None at all if the workbook is unusual in any way, or damaged."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        parts, formats = markup.parts_of_sheets(archive), markup.padding_formats(archive)
        # A cell that names no style has the first, and no search would find it.
        if 0 in formats or not _is_safe(archive, parts, len(file.data)):
            return []
        found = []
        with CalamineWorkbook.from_filelike(BytesIO(file.data)) as book:
            for number, (about, part) in enumerate(zip(book.sheets_metadata, parts, strict=True)):
                if about.typ == SheetTypeEnum.WorkSheet:
                    sheet = book.get_sheet_by_index(number)
                    top = sheet.to_python(skip_empty_area=False, nrows=MOST_TITLE_ROWS + 1)
                    grid = cache(partial(_grid, sheet, archive, part, formats, zero_is_unsure))
                    is_hidden = about.visible != SheetVisibleEnum.Visible
                    found.append(Worksheet(about.name, is_hidden, top, partial(_body, grid)))
    except BaseException as failure:
        # A panic in Rust is no Exception.
        if not isinstance(failure, Exception) and type(failure).__name__ != "PanicException":
            raise
        return []
    return found


def _is_safe(archive: ZipFile, parts: Sequence[str], packed: int) -> bool:
    """Whether calamine would read it rightly, in memory in proportion to the file's size."""
    names = [name.lower().replace("\\", "/") for name in archive.namelist()]
    if len({*names}) < len(names) or len({*parts}) < len(parts):
        return False
    room = min(_MOST_CELLS, _ANY_CELLS + _CELLS_A_BYTE * packed)
    lengths: list[int] = []
    for name in archive.namelist():
        if name.lower().endswith("sharedstrings.xml"):
            xml = archive.read(name)
            if any(int(stated) > room for stated in _STATED_COUNT.findall(xml)):
                return False
            lengths += map(len, xml.split(b"</si>"))
    for part in parts:
        if not markup.is_usual(xml := archive.read(part)):
            return False
        count, rows, columns = markup.extent(xml)
        fits = rows <= MOST_ROWS and markup.shared_text_fits(xml, lengths, _TEXT_A_CELL * room)
        if not fits or (room := room - max(count, rows * columns)) < 0:
            return False
    return True


def _grid(
    sheet: Any, archive: ZipFile, part: str, formats: Mapping[int, str], zero_is_unsure: bool
) -> Array:
    """From the cell A1 on."""
    xml = archive.read(part)
    unusable = [*markup.unusable_cells(xml, zero_is_unsure)]
    last = [sheet.end or (0, 0), *(place[:2] for place in unusable)]
    grid = np.full(np.max(last, axis=0) + 1, "", object)
    if sheet.start:
        (top, left), (bottom, right) = sheet.start, sheet.end
        grid[top : bottom + 1, left : right + 1] = np.array(sheet.to_python(), object)
    for row, column, number_format in markup.cells_in_formats(xml, formats):
        if row < grid.shape[0] and column < grid.shape[1]:
            grid[row, column] = as_shown(grid[row, column], number_format)
    for row, column, value in unusable:
        grid[row, column] = value
    return grid


def _body(grid: Any, above: int, positions: Sequence[int]) -> tuple[Ints, dict[int, Array]]:
    cells = grid()[above:, : max(positions, default=0) + 1]
    empty = np.arange(len(cells))
    for position, column in enumerate(cells.T):
        # A formula with no result fills a row only in a column that is read.
        blank = is_blank if position in positions else lambda v: v is NO_RESULT or is_blank(v)
        empty = empty[np.fromiter(map(blank, column[empty]), bool, len(empty))]
    kept = np.delete(np.arange(len(cells)), empty)
    return kept + above + 1, {position: cells[kept, position] for position in positions}
