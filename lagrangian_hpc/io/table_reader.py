"""The one way in for every table, from a file in any format or from a data frame."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Texts
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import census_codes
from lagrangian_hpc.io.address import parse_address
from lagrangian_hpc.io.angles import LATITUDES, LONGITUDES
from lagrangian_hpc.io.formats.frames import frame_sheet
from lagrangian_hpc.io.formats.opening import open_sheet
from lagrangian_hpc.io.formats.sheet import Points, Sheet
from lagrangian_hpc.io.headings import Columns, plain_heading
from lagrangian_hpc.io.position_cells import points_in_cells
from lagrangian_hpc.io.table import Table

__all__ = ["Table", "read_table", "table_from_frame", "table_of"]

_log = logging.getLogger(__name__)

_AXES = ("lat", "lon", "x", "y")
_DEGREES = Columns(("lat", "lon"), (), {"lat": LATITUDES, "lon": LONGITUDES})


def read_table(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    synonyms: Mapping[str, Sequence[str]] = {},
    others: bool = False,
) -> Table:
    """Read the named columns of a file in any format, which may have other columns or no rows.

    The path may end in the options of an `Address`. Points and polygons give the columns `lat` and
    `lon`, or `x` and `y`. Those are in degrees wherever their projection is known.
    """
    address, wanted = parse_address(path), Columns(required, optional, synonyms, others)
    with open_sheet(address, wanted) as sheet:
        return table_of(sheet, wanted, address.crs)


def table_from_frame(frame: pd.DataFrame, name: str, wanted: Columns) -> Table:
    """The same from a DataFrame or a GeoDataFrame."""
    return table_of(frame_sheet(frame, name), wanted, "")


def table_of(sheet: Sheet, wanted: Columns, stated_crs: str) -> Table:
    points = _points(sheet) if wanted.axes and wanted.axes[0] not in wanted.named else None
    if not points and (in_cells := _points_in_cells(sheet, wanted, stated_crs)):
        used, points = in_cells
        sheet = replace(
            sheet, headings=[one * (at != used) for at, one in enumerate(sheet.headings)]
        )
    located = wanted.without_axes() if points else wanted
    if ids := _census_ids(sheet, wanted):
        located = replace(located, required=[one for one in located.required if one != "id"])
    positions = located.locate(sheet.headings, sheet.place)
    others = _others(sheet, wanted, positions) if wanted.others else {}
    cells = sheet.read([*positions.values(), *others.values()])
    columns = {column: cells.columns[p] for column, p in positions.items()}
    stored = {column: cells.stored[p] for column, p in positions.items() if p in cells.stored}
    columns |= ids
    if points:
        if len(points.x) != len(cells.rows):
            raise InputError(f"{sheet.source}: the file is damaged: its shapes and rows differ")
        if wanted.axes[0] in wanted.required and (lacking := np.isnan(points.x)).any():
            row = cells.rows[np.argmax(lacking)]
            raise InputError(f"{sheet.source}, row {row}: there is no point or polygon")
        columns |= zip(wanted.axes, (points.x, points.y), strict=True)
    table = Table(sheet.source, columns, cells.rows, stored, wanted.factors)
    kept = Table(sheet.source, {name: cells.columns[p] for name, p in others.items()}, cells.rows)
    table.others = {name: kept.texts(name) for name in others}
    if points:
        return table.in_degrees(wanted.axes, stated_crs or points.crs)
    if stated_crs:
        # Of a table that has both pairs, a projection can only be meant for x and y.
        for axes in (("x", "y"), ("lon", "lat")):
            if all(map(table.has, axes)):
                return table.in_degrees(axes, stated_crs, wanted.axes)
        raise InputError(f"{sheet.source}: no positions are read from it, so leave out #crs=")
    table.is_on_earth = wanted.axes == ("x", "y") and _says_degrees(sheet, table, positions)
    return table


def _points_in_cells(sheet: Sheet, wanted: Columns, stated_crs: str) -> tuple[int, Points] | None:
    """For a table that has no column for each axis."""
    if not wanted.axes:
        return None
    east, north = (wanted.named.get(axis) for axis in wanted.axes)
    if east is not None and east == north:
        return points_in_cells(sheet, wanted, bool(stated_crs))
    every_axis = [axis for axis in _AXES if axis in (*wanted.required, *wanted.optional)]
    if east or north or replace(wanted, required=every_axis).count_required(sheet.headings):
        return None
    try:
        return points_in_cells(sheet, wanted, bool(stated_crs))
    except InputError as error:
        if wanted.axes[0] in wanted.required:
            raise
        _log.warning("%s. No positions are read", error)
        return None


def _census_ids(sheet: Sheet, wanted: Columns) -> dict[str, Texts]:
    """The column `id`, for the Census Bureau's centres of population, which have none."""
    if "id" not in wanted.required or "id" in wanted.named:
        return {}
    parts = Columns([*census_codes.DIGITS][:2], [*census_codes.DIGITS][2:])
    has_id = replace(wanted, required=["id"]).count_required(sheet.headings)
    if has_id or parts.count_required(sheet.headings) < len(parts.required):
        return {}
    return {"id": census_codes.geoids(table_of(sheet, parts.present_in(sheet.headings), ""))}


def _says_degrees(sheet: Sheet, table: Table, positions: Mapping[str, int]) -> bool:
    """Whether `x` and `y` were headed as longitude and latitude, and can be those."""
    headings = [sheet.headings[positions[axis]] for axis in "xy" if axis in positions]
    if _DEGREES.count_required(headings) < 2:
        return False
    x, y = (np.abs(table.numbers(axis, low=-np.inf, default=0)) for axis in "xy")
    return bool((x <= 180).all() and (y <= 90).all())


def _others(sheet: Sheet, wanted: Columns, taken: Mapping[str, int]) -> dict[str, int]:
    """The position of each further heading, but for what a map layer keeps for itself."""
    axes = (name for axis in wanted.axes for name in (axis, *wanted.synonyms.get(axis, ())))
    passed_over = {"", "fid", "geometry", "geom", "wkt", *map(plain_heading, axes)}
    others: dict[str, int] = {}
    for position, heading in enumerate(map(str.strip, sheet.headings)):
        if position not in taken.values() and plain_heading(heading) not in passed_over:
            others[f"{heading} ({position + 1})" if heading in others else heading] = position
    return others


def _points(sheet: Sheet) -> Points | None:
    """A point wins over columns, which go stale when it is moved. A polygon gives way to them."""
    if sheet.points is None:
        return None
    points = sheet.points()
    if points.of_polygons and _DEGREES.count_required(sheet.headings) == 2:
        return None
    return None if len(points.x) and np.isnan(points.x).all() else points
