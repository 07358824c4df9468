"""A result as a GeoPackage: the layers of its map, then its tables."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from pyogrio import raw
from pyogrio.errors import DataLayerError, DataSourceError

from lagrangian_hpc._arrays import Array, Floats
from lagrangian_hpc.io.projections import DEGREES
from lagrangian_hpc.io.results.summary import FORMAT_VERSION
from lagrangian_hpc.report.content import Content, Source
from lagrangian_hpc.report.exports.facts import Fact, Facts
from lagrangian_hpc.report.exports.names import Names
from lagrangian_hpc.report.maps.coordinates import Coordinates
from lagrangian_hpc.report.maps.layers import Layer

# The standard's own name for x and y that are nowhere on the earth.
_NOT_ON_EARTH = 'LOCAL_CS["Undefined Cartesian SRS",UNIT["unknown",1]]'
# GDAL before 3.7 warns of any later version.
_VERSION = "1.2"
# The key, the shape, and SQLite's other names for the key.
_OWN_COLUMNS = ("fid", "geom", "rowid", "oid", "_rowid_")


class _Features(NamedTuple):
    """With no `kind` of shape, it is a plain table."""

    name: str
    title: str
    table: pd.DataFrame
    kind: str | None = None
    shapes: Array | None = None
    crs: str | None = None


def write_geopackage(source: Source, facts: Facts, content: Content | None, path: Path) -> None:
    about = {"format_version": str(FORMAT_VERSION), "model": source.summary.model}
    for features in _all_features(source, facts, content):
        try:
            _write(features, about, " ".join([*facts.notes, features.title]), path)
        except (DataLayerError, DataSourceError) as error:
            raise OSError(str(error)) from error


def _all_features(source: Source, facts: Facts, content: Content | None) -> Iterator[_Features]:
    names = Names(["summary"], "_{}")
    for layer in content.layers if content else ():
        if content and len(layer.table):
            yield _of_layer(names.take(_plain(layer.name)), layer, content.coordinates)
    for table_name in source.summary.tables:
        name, table = _plain(table_name), source.run.plan[table_name]
        name = names.take(f"{name}_table" if names.has(name) else name)
        features = _Features(name, f"{table_name}.csv", table)
        if all(axis in table and table[axis].dtype.kind == "f" for axis in ("lon", "lat")):
            points = _points(table[["lon", "lat"]].to_numpy(float))
            features = features._replace(kind="Point", shapes=points, crs=DEGREES)
        yield features
    yield _Features("summary", facts.headline, _summary(facts))


def _plain(name: str) -> str:
    """A name that SQL needs no quotes for."""
    return re.sub(r"\W+", "_", name)


def _of_layer(name: str, layer: Layer, coordinates: Coordinates) -> _Features:
    if coordinates.is_diagram:
        return _Features(name, layer.title, layer.table)
    crs = DEGREES if coordinates.is_on_earth else _NOT_ON_EARTH
    if layer.is_line:
        lines = _lines(coordinates.given, list(layer.at))
        return _Features(name, layer.title, layer.table, "LineString", lines, crs)
    points = _points(coordinates.given[np.asarray(layer.at, int)])
    return _Features(name, layer.title, layer.table, "Point", points, crs)


def _points(positions: Floats) -> Array:
    points = shapely.points(positions)
    points[np.isnan(positions).any(axis=1)] = None
    return points


def _lines(positions: Floats, paths: list[Array]) -> Array:
    """A line through an unknown position has no shape."""
    lines = np.full(len(paths), None, object)
    lengths = np.array(list(map(len, paths)), int)
    owner = np.repeat(np.arange(len(paths)), lengths)
    corners = positions[np.concatenate([np.empty(0, int), *paths])]
    is_whole = (np.bincount(owner, np.isnan(corners[:, 0]), len(paths)) == 0) & (lengths > 1)
    if is_whole.any():
        shapely.linestrings(corners[is_whole[owner]], indices=owner[is_whole[owner]], out=lines)
    return lines


def _summary(facts: Facts) -> pd.DataFrame:
    """A column has one type, so numbers and words lie apart."""
    said = [
        Fact("headline", "The plan", facts.headline),
        *(Fact("note", "Take care", note) for note in facts.notes),
        *(Fact("answer", "In words", sentence) for sentence in facts.answer),
    ]
    rows = [
        (key, title, *((None, value) if isinstance(value, str) else (value, "")))
        for key, title, value in (*said, *facts.figures, *facts.run)
    ]
    return pd.DataFrame(rows, columns=["key", "title", "number", "text"]).astype({"number": float})


def _write(features: _Features, about: dict[str, str], description: str, path: Path) -> None:
    names = Names(_OWN_COLUMNS, "_{}")
    raw.write(
        str(path),
        None if features.shapes is None else shapely.to_wkb(features.shapes),
        [_field(cells) for _, cells in features.table.items()],
        [names.take(str(column)) for column in features.table],
        layer=features.name,
        driver="GPKG",
        geometry_type=features.kind,
        crs=features.crs,
        dataset_metadata=about,
        dataset_options={"VERSION": _VERSION},
        layer_options={"DESCRIPTION": description},
    )


def _field(cells: pd.Series) -> Array:
    return cells.to_numpy() if cells.dtype.kind in "biuf" else cells.to_numpy(object)
