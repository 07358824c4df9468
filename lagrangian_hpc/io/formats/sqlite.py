"""The tables of an SQLite or SpatiaLite database, such as an AequilibraE project."""

import sqlite3
import struct
from collections.abc import Sequence
from contextlib import closing

import numpy as np
import pandas as pd

from lagrangian_hpc.io import limits
from lagrangian_hpc.io.formats import layers
from lagrangian_hpc.io.formats.frames import typed_cells
from lagrangian_hpc.io.formats.sheet import Cells, File, Points, Sheet, unless_damaged

_WHAT = "database"
_APPLICATION, _JOURNAL = slice(68, 70), slice(18, 20)
_POINT = "{}2xi33xidd"  # its projection, its kind, and its position


def sheets(file: File) -> list[Sheet]:
    """Views and computed columns are passed over, as they may take any time to work out."""
    if file.data[_APPLICATION] == b"GP" or b"gpkg_contents" in file.data:
        return layers.geopackage_sheets(file)
    image = bytearray(file.data)
    image[_JOURNAL] = b"\1\1"  # One in memory can have no write-ahead log.
    database = file.cleanup.enter_context(closing(sqlite3.connect(":memory:")))
    with unless_damaged(file.source, _WHAT):
        database.deserialize(image)
        stored = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
        return [_sheet(database, file, name) for (name,) in database.execute(stored).fetchall()]


def _sheet(database: sqlite3.Connection, file: File, name: str) -> Sheet:
    source, table = f"{file.source}, table {name!r}", _quoted(name)
    kinds = dict(database.execute("SELECT name, upper(type) FROM pragma_table_info(?)", [name]))
    headings = list(kinds)

    def cells(wanted: Sequence[str]) -> list[tuple[object, ...]]:
        with unless_damaged(source, _WHAT):
            (rows,) = database.execute(f"SELECT count(*) FROM {table}").fetchone()
            limits.check_shape(rows, len(headings), source)
            columns = ", ".join([*map(_quoted, wanted), "0"])
            return database.execute(f"SELECT {columns} FROM {table} NOT INDEXED").fetchall()

    def read(positions: Sequence[int]) -> Cells:
        rows = cells([headings[position] for position in positions])
        columns = {
            position: pd.Series([row[place] for row in rows], dtype=object)
            for place, position in enumerate(positions)
        }
        return typed_cells(columns, np.arange(1, len(rows) + 1))

    def points() -> Points:
        found = [_point(row[0]) for row in cells(shapes[:1])]
        code, x, y = np.array(found, dtype=float).reshape(-1, 3).T
        crs = f"EPSG:{code.max():.0f}" if (code > 0).any() else None
        return Points(x, y, crs, lambda: np.full(len(x), None))

    shapes = [heading for heading in headings if kinds[heading] == "POINT"]
    return Sheet(source, headings, read, points if shapes else None, name)


def _point(blob: object) -> tuple[float, float, float]:
    if isinstance(blob, bytes) and len(blob) >= struct.calcsize(_POINT.format("<")):
        code, kind, x, y = struct.unpack_from(_POINT.format("<" if blob[1] else ">"), blob)
        if kind % 1000 == 1:
            return code, x, y
    return 0, np.nan, np.nan


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
