"""Split delimited text into headings and cells, whatever its separator and surroundings."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Ints, Texts
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits
from lagrangian_hpc.io.formats.sheet import Cells, File, Sheet
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.spelling import quoted

_SEPARATORS = ",;\t|"
_EXCEL_HINT = re.compile(r'"?sep=(.)', re.IGNORECASE)
MOST_TITLE_ROWS = 100
_LONGEST_HEADER = 100_000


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
        limits.check_shape(text.count("\n"), len(header.headings), source)
        cells, rows = _split_cells(text, header, source)
        return Cells({position: cells[position] for position in positions}, rows)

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


def _split_cells(text: str, header: Header, source: str) -> tuple[list[Texts], Ints]:
    """The cells under each heading, and their row numbers. Empty rows are left out."""
    body = text[header.offset :]
    frame = _split_quickly(body, header)
    if frame is None:
        frame = _split_strictly(body, header, source)
    cells = [frame[column].to_numpy(dtype=object)[1:] for column in frame]
    rows = header.row + np.arange(1, len(frame), dtype=np.int64)

    width = max(p + 1 for p, heading in enumerate(header.headings) if heading)
    for surplus in cells[width:]:
        for row, cell in zip(rows, surplus, strict=True):
            if cell.strip():
                raise _beyond_headings(source, int(row), cell)

    empty = np.flatnonzero(cells[0] == "")
    for column in cells[1:width]:
        empty = empty[column[empty] == ""]
    return [np.delete(column, empty) for column in cells[:width]], np.delete(rows, empty)


def _possible_headers(text: str) -> Iterator[Header]:
    hint = _EXCEL_HINT.match(text)
    separators = hint[1] if hint and hint[1].isascii() and hint[1] != '"' else _SEPARATORS
    for row, line in zip(range(1, MOST_TITLE_ROWS + 2), re.finditer(".*\n?", text), strict=False):
        for separator in separators:
            reader = csv.reader(
                [line[0][:_LONGEST_HEADER]], delimiter=separator, skipinitialspace=separator != " "
            )
            headings = [cell.strip() for cell in next(reader, [])]
            if any(headings):
                yield Header(headings, separator, row, line.start())


def _split_quickly(body: str, header: Header) -> pd.DataFrame | None:
    """pandas' C parser, for text in which every line is one row no longer than the header."""
    try:
        frame = pd.read_csv(
            io.BytesIO(body.encode()),
            sep=header.separator,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,  # in chunks, the parser can drop a row's surplus cells unreported
        )
    except pd.errors.ParserError:
        return None
    # Fewer rows than lines may mean that a stray quote has swallowed some.
    lines = body.count("\n") + (not body.endswith("\n"))
    return frame if len(frame) == lines else None


def _split_strictly(body: str, header: Header, source: str) -> pd.DataFrame:
    """The slower parser, which copes with ragged rows and can say where quoting went wrong."""
    width = len(header.headings)
    records: list[list[str]] = []
    reader = csv.reader(
        io.StringIO(body),
        delimiter=header.separator,
        skipinitialspace=header.separator != " ",
        strict=True,
    )
    try:
        for record in reader:
            for cell in record[width:]:
                if cell.strip():
                    raise _beyond_headings(source, header.row + len(records), cell)
            records.append(record[:width] + [""] * (width - len(record)))
    except csv.Error:
        raise InputError(
            f'{source}, row {header.row + len(records)}: a quotation mark (") is not closed at '
            "the end of its cell"
        ) from None
    return pd.DataFrame(records, dtype=object)


def _beyond_headings(source: str, row: int, cell: str) -> InputError:
    return InputError(
        f"{source}, row {row}: {quoted(cell)} lies beyond the last heading. Give its column a "
        "heading, or put quotes around a value that contains the separator"
    )
