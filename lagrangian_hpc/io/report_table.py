"""A job's optional `[report]` table, and the boundaries and places that it names.

They are stored with the result, with `lon` and `lat` if they are known to be degrees, and else with
`x` and `y`.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import Field

from lagrangian_hpc._arrays import Array, Floats
from lagrangian_hpc._extras import require_extra
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.address import parse_address
from lagrangian_hpc.io.formats.opening import open_sheet
from lagrangian_hpc.io.formats.sheet import unless_damaged
from lagrangian_hpc.io.headings import Columns, plain_heading
from lagrangian_hpc.io.job_file import data_path
from lagrangian_hpc.io.network.synonyms import NODE_SYNONYMS
from lagrangian_hpc.io.projections import to_degrees
from lagrangian_hpc.io.schema import Name, Section
from lagrangian_hpc.io.spelling import did_you_mean, quoted
from lagrangian_hpc.io.table_reader import read_table, table_of

# The stored tables. The lines of `boundaries` each end in a row of NaN.
BOUNDARIES, AREAS, PLACES = "boundaries", "areas", "places"

_MOST_POINTS, _MOST_PLACES = 150_000, 5_000
_NAMES = {"name": ("place", "label", "title", "district", "town", "city", "ward", "zone")}


class ReportSettings(Section):
    heading = ("report",)

    title: Name | None = Field(default=None, max_length=200)
    currency: Name | None = Field(default=None, max_length=12)
    group_by: Name | None = None
    boundaries: Name | None = None
    places: Name | None = None


def check_group_by(settings: ReportSettings, columns: Sequence[str], source: str) -> None:
    if (asked := settings.group_by) is None or plain_heading(asked) in map(plain_heading, columns):
        return
    cause = f"the households have no such further column{did_you_mean(asked, columns)}"
    raise InputError(
        f"{source}: report.group_by = {quoted(asked)}: "
        + (cause if columns else "this model has no households to group")
    )


def read_scenery(
    settings: ReportSettings, source: str, folder: Path
) -> tuple[dict[str, pd.DataFrame], list[Path]]:
    """The tables to store, and the files that they came from."""
    tables: dict[str, pd.DataFrame] = {}
    files = []
    for key, read in ((BOUNDARIES, _boundaries), (PLACES, _places)):
        if written := getattr(settings, key):
            try:
                tables |= read(path := data_path(written, folder))
            except InputError as error:
                raise InputError(f"{source}: report.{key}: {error}") from None
            files.append(path)
    return tables, files


def _places(path: Path) -> dict[str, pd.DataFrame]:
    """The most populous come first, and otherwise they keep their order."""
    table = read_table(path, ("name", "x", "y"), ("population",), NODE_SYNONYMS | _NAMES)
    x, y = (table.numbers(axis, low=-np.inf) for axis in "xy")
    order = np.argsort(-table.numbers("population", default=0), kind="stable")
    places = _positions(x, y, table.is_on_earth).assign(name=table.texts("name")).iloc[order]
    return {PLACES: places[places["name"] != ""].head(_MOST_PLACES).reset_index(drop=True)}


def _boundaries(path: Path) -> dict[str, pd.DataFrame]:
    require_extra("gis", f"{path}: reading boundaries", "shapely")
    import shapely

    address = parse_address(path)
    with open_sheet(address, Columns((), ("name",), _NAMES)) as sheet:
        with unless_damaged(sheet.source, "geometry"):
            points = sheet.points() if sheet.points else None
            shapes = points.shapes() if points else np.empty(0, object)
        if not points or not (shapely.get_dimensions(shapes) > 0).any():
            raise InputError(
                f"{sheet.source}: has no polygons or lines. Give a GeoJSON file, a GeoPackage or "
                "a shapefile that has"
            )
        # Of several headings that could be the names, the likeliest.
        wanted = (Columns((heading,)) for heading in ("name", *_NAMES["name"]))
        named = next((one for one in wanted if one.count_required(sheet.headings) == 1), None)
        names = table_of(sheet, named, "").texts(named.required[0]) if named else None

    def placed(x: Floats, y: Floats) -> pd.DataFrame:
        degrees = to_degrees(x, y, crs, sheet.source) if crs else None
        if degrees is None or (np.abs(degrees).T > (180, 90)).any():
            return _positions(x, y, is_on_earth=False)
        return _positions(*degrees, is_on_earth=True)

    crs = address.crs or points.crs
    tables = {BOUNDARIES: placed(*_outlines(shapes).T)}
    if names is not None:
        is_named = (names != "") & (shapely.get_dimensions(shapes) == 2) & ~np.isnan(points.x)
        largest = np.flatnonzero(is_named)[np.argsort(-shapely.area(shapes[is_named]))]
        if len(kept := largest[:_MOST_PLACES]):
            tables[AREAS] = placed(points.x[kept], points.y[kept]).assign(name=names[kept])
    return tables


def _outlines(shapes: Array) -> Floats:
    """With less detail if there is too much for a page."""
    import shapely

    parts = shapely.get_parts(shapely.get_parts(shapes))  # A collection may hold a multipolygon.
    lines = np.append(shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1])
    west, south, east, north = shapely.total_bounds(lines)
    for pieces in (64_000, 16_000, 4_000, 1_000):
        if shapely.get_num_coordinates(lines).sum() <= _MOST_POINTS:
            break
        tolerance = max(east - west, north - south) / pieces
        lines = shapely.simplify(lines, tolerance, preserve_topology=False)
    ends = np.cumsum(shapely.get_num_coordinates(lines))
    return np.insert(shapely.get_coordinates(lines), ends, np.nan, axis=0)


def _positions(x: Floats, y: Floats, is_on_earth: bool) -> pd.DataFrame:
    return pd.DataFrame({"lon": x, "lat": y} if is_on_earth else {"x": x, "y": y})
