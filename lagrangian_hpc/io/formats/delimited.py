"""Split delimited text into headings and cells, whatever its separator and surroundings."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits
from lagrangian_hpc.io.formats.sheet import Cells, File, Sheet
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.spelling import quoted

_SEPARATORS = ",;\t|"
_EXCEL_HINT = re.compile(r'"?sep=(.)', re.IGNORECASE)
MOST_TITLE_ROWS = 100
_LONGEST_HEADER = 100_000
_LINE = re.compile(r".+\n?|\n")
_BLOCK = 2**24


@dataclass(frozen=True)
class Header:
    """The row of headings. `row` counts from 1; `offset` is where it starts in the text."""

    headings: list[str]
    separator: str
    row: int
    offset: int


def sheets(file: File, text: str) -> list[Sheet]:
    return [sheet_under(find_header(text, file.wanted, file.source), text, file.source)]


def sheet_under(header: Header, text: str, source: str) -> Sheet:
    def read(positions: Sequence[int]) -> Cells:
        if _end_of_line(text, header.offset) - header.offset > _LONGEST_HEADER + 1:
            raise InputError(
                f"{source}, row {header.row}: too large: the limit for the headings is "
                f"{_LONGEST_HEADER:,} characters"
            )
        limits.check_shape(text.count("\n"), len(header.headings), source)
        return _split_cells(text, header, positions, source)

    return Sheet(source, header.headings, read, header_row=header.row)


def find_header(text: str, columns: Columns, source: str) -> Header:
    """The first row that names every required column, or else the row that names most."""
    best, most = None, (-1, 0)
    for header in _possible_headers(text):
        named = columns.count_required(header.headings)
        if named == len(columns.required):
            return header
        if (merit := (named, len(header.headings))) > most:
            best, most = header, merit
    if best is None:
        raise InputError(f"{source}: the file is empty")
    return best


def _split_cells(text: str, header: Header, positions: Sequence[int], source: str) -> Cells:
    """Empty rows are left out."""
    width = max(p + 1 for p, heading in enumerate(header.headings) if heading)
    unread = set(range(width)).difference(positions)
    cells = _split_quickly(text, header, unread) or _split_strictly(text, header, unread, source)
    rows = header.row + np.arange(1, len(cells[0]) + 1, dtype=np.int64)

    for surplus in cells[width:]:
        for row, cell in zip(rows, surplus, strict=True):
            if cell.strip():
                raise _beyond_headings(source, int(row), cell)

    empty = np.arange(len(rows))
    for column in cells[:width]:
        empty = empty[~column[empty].astype(bool)]
    kept = np.delete(np.arange(len(rows)), empty) if len(empty) else slice(None)
    return Cells({position: cells[position][kept] for position in positions}, rows[kept])


def _possible_headers(text: str) -> Iterator[Header]:
    hint = _EXCEL_HINT.match(text)
    separators = hint[1] if hint and hint[1].isascii() and hint[1] != '"' else _SEPARATORS
    for row, line in zip(range(1, MOST_TITLE_ROWS + 2), _LINE.finditer(text), strict=False):
        for separator in separators:
            reader = csv.reader(
                [line[0][:_LONGEST_HEADER]], delimiter=separator, skipinitialspace=separator != " "
            )
            headings = [cell.strip() for cell in next(reader, [])]
            if any(headings):
                yield Header(headings, separator, row, line.start())


def _split_quickly(text: str, header: Header, unread: set[int]) -> list[Array] | None:
    """pandas' C parser, for text in which every line is one row no longer than the header.

    It takes a block of lines at a time, since it needs several times their size. Of a column that
    is `unread`, only each cell's first byte is kept, to tell empty rows by.
    """
    start = _end_of_line(text, header.offset)
    headings = text[header.offset : start]
    blocks: list[list[Array]] = []
    kinds = {p: np.dtype("S1" if p in unread else object) for p in range(len(header.headings))}
    while start < len(text) or not blocks:
        block = headings + text[start : (start := _end_of_line(text, start + _BLOCK))]
        try:
            frame = pd.read_csv(
                io.BytesIO(block.encode()),
                sep=header.separator,
                header=None,
                dtype=kinds,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,  # in chunks, the parser can drop a row's surplus cells unreported
            )
        except pd.errors.ParserError:
            return None
        # Fewer rows than lines may mean that a stray quote has swallowed some.
        if len(frame) != block.count("\n") + (not block.endswith("\n")):
            return None
        columns = enumerate(frame[column].to_numpy()[1:] for column in frame)
        blocks.append([cells != b"" if p in unread else cells for p, cells in columns])
    return [np.concatenate(column) for column in zip(*blocks, strict=True)]


def _end_of_line(text: str, start: int) -> int:
    return text.find("\n", start) + 1 or len(text)


def _split_strictly(text: str, header: Header, unread: set[int], source: str) -> list[Array]:
    """The slower parser, which copes with ragged rows and can say where quoting went wrong."""
    width = len(header.headings)
    columns: list[list[str | bool]] = [[] for _ in range(width)]
    reader = csv.reader(
        (line[0] for line in _LINE.finditer(text, header.offset)),
        delimiter=header.separator,
        skipinitialspace=header.separator != " ",
        strict=True,
    )
    try:
        for record in reader:
            for cell in record[width:]:
                if cell.strip():
                    raise _beyond_headings(source, header.row + len(columns[0]), cell)
            for position, cell in enumerate(record[:width] + [""] * (width - len(record))):
                columns[position].append(bool(cell) if position in unread else cell)
    except csv.Error:
        raise InputError(
            f'{source}, row {header.row + len(columns[0])}: a quotation mark (") is not closed at '
            "the end of its cell"
        ) from None
    return [np.array(column[1:], dtype=object) for column in columns]


def _beyond_headings(source: str, row: int, cell: str) -> InputError:
    return InputError(
        f"{source}, row {row}: {quoted(cell)} lies beyond the last heading. Give its column a "
        "heading, or put quotes around a value that contains the separator"
    )
