"""A long file of delimited text, read a block of lines at a time, so that ranks can share it.

Only plain files can be cut at any line: UTF-8, perhaps gzipped, with no line break within a cell.
"""

import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from io import BufferedIOBase, BufferedReader
from itertools import count
from math import ceil
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits
from lagrangian_hpc.io.address import Address, parse_address
from lagrangian_hpc.io.contents import GZIP
from lagrangian_hpc.io.formats.delimited import Header, find_header, sheet_under
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.table_reader import Table, table_of
from lagrangian_hpc.io.text import decode_text

_BLOCK_BYTES, _HEAD_BYTES, _LONGEST_LINE = 4_000_000, 2_000_000, 1_000_000
_SAMPLE_BYTES = 50_000


class NotInBlocks(Exception):
    """The file must be read whole, which will also say what is wrong with it, if anything."""


class _File(NamedTuple):
    path: Path
    size: int


@dataclass(frozen=True)
class Survey:
    """What the start of a file shows. Its `size` unpacked and its `rows` are estimates.

    The rows begin at byte `start`, after the `heading_line`. Every rank must find the same `file`.
    """

    file: _File
    address: Address
    wanted: Columns
    header: Header
    heading_line: str
    start: int
    size: int
    rows: int

    def first_rows(self) -> Table:
        with _opened(self.file) as (file, _):
            file.read(self.start)
            return self._table(_lines(file, _SAMPLE_BYTES), self.header.row)

    def blocks(self, reader: int, readers: int) -> Iterator[Table]:
        """Every so many blocks, for one of so many readers. They take turns, from the first."""
        size = ceil(self.size / (readers * ceil(self.size / (readers * _BLOCK_BYTES))))
        with _opened(self.file) as (file, packed):
            row, unpacked = self.header.row, len(file.read(self.start))
            for number in count():
                if not (lines := _lines(file, size)):
                    return
                unpacked += len(lines)
                limits.check_unpacking(packed.tell(), unpacked, self.address.file, unpacked)
                if number % readers == reader:
                    yield self._table(lines, row)
                row += lines.count(b"\n")
                limits.check_rows_in_blocks(row, self.address.file)

    def _table(self, lines: bytes, row_before: int) -> Table:
        header, text = replace(self.header, row=row_before, offset=0), _decoded(lines)
        if b'"' in lines:
            codes = np.frombuffer(lines, np.uint8)
            quotes, ends = (np.flatnonzero(codes == ord(mark)) for mark in '"\n')
            if (np.searchsorted(quotes, ends) % 2).any():
                raise NotInBlocks
        sheet = sheet_under(header, self.heading_line + text, str(self.address.file))
        return table_of(sheet, self.wanted, self.address.crs)


def survey(path: Path, wanted: Columns, fewest_rows: int) -> Survey:
    """Raises `NotInBlocks` unless the file seems plain, and has about so many rows or more."""
    address = parse_address(path)
    if address.part or address.encoding:
        raise NotInBlocks
    with _opened(whole := _regular(address.file)) as (file, packed):
        head = _lines(file, _HEAD_BYTES)
        growth = 1.0 if file is packed else len(head) / packed.tell()
    size = ceil(growth * whole.size)
    rows = head.count(b"\n") * size // max(len(head), 1)
    if rows < max(fewest_rows, 1) or growth > limits.MOST_COMPRESSION:
        raise NotInBlocks
    text = _decoded(head)
    if not text.strip():
        raise NotInBlocks
    header = find_header(text, wanted, str(address.file))
    if wanted.count_required(header.headings) < len(wanted.required):
        raise NotInBlocks
    # Any warning about a heading is given here, and not again for each block.
    wanted.locate(header.headings, f"{address.file}, row {header.row}")
    limits.check_rows_in_blocks(rows // 2, address.file)
    start = len(head) - len(head.split(b"\n", header.row)[-1])
    heading_line = text[header.offset :].partition("\n")[0] + "\n"
    present = wanted.present_in(header.headings)
    return Survey(whole, address, present, header, heading_line, start, size, rows)


def _regular(path: Path) -> _File:
    """A pipe can be read only once."""
    with suppress(OSError, ValueError):
        if path.is_file():
            return _File(path.absolute(), path.stat().st_size)
    raise NotInBlocks


@contextmanager
def _opened(file: _File) -> Iterator[tuple[BufferedIOBase, BufferedReader]]:
    """The contents, and the file beneath them. Another node may see none, or an old copy."""
    if _regular(file.path) != file:
        raise NotInBlocks
    try:
        with file.path.open("rb") as packed:
            is_packed = packed.peek(len(GZIP)).startswith(GZIP)
            yield gzip.GzipFile(fileobj=packed) if is_packed else packed, packed
    except (EOFError, OSError, zlib.error):
        raise NotInBlocks from None


def _lines(file: BufferedIOBase, size: int) -> bytes:
    lines, rest = file.read(size), file.readline(_LONGEST_LINE)
    if len(rest) == _LONGEST_LINE:
        raise NotInBlocks
    return lines + rest


def _decoded(lines: bytes) -> str:
    try:
        text = decode_text(lines, "", "utf-8")
    except InputError:
        raise NotInBlocks from None
    # Rows are numbered by their line feeds, which other endings and encodings would upset.
    if b"\0" in lines or text.count("\n") != lines.count(b"\n"):
        raise NotInBlocks
    return text
