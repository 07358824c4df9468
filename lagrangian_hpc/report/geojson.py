"""A layer as GeoJSON."""

import json
from collections.abc import Iterator, Sequence
from math import isfinite
from typing import Any

import numpy as np

from lagrangian_hpc.io.results.summary import FORMAT_VERSION
from lagrangian_hpc.report.maps.coordinates import Coordinates
from lagrangian_hpc.report.maps.layers import Layer

# Without this, GIS tools would take any x and y for longitude and latitude.
_NOT_ON_EARTH = {"type": "name", "properties": {"name": 'LOCAL_CS["Unknown",UNIT["unknown",1]]'}}
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode


def geojson(layer: Layer, coordinates: Coordinates, notes: Sequence[str] = ()) -> Iterator[str]:
    """The file's text, a feature at a time. `notes` are warnings."""
    about = {"type": "FeatureCollection", "name": layer.name, "format_version": FORMAT_VERSION}
    about |= {"description": " ".join(notes)} if notes else {}
    yield _encode(
        about if coordinates.is_on_earth else about | {"crs": _NOT_ON_EARTH}
    ).removesuffix("}")
    yield ',"features":['
    columns, kind = list(layer.table), "LineString" if layer.is_line else "Point"
    rows = zip(*(layer.table[column].tolist() for column in columns), strict=True)
    is_known = ~np.isnan(coordinates.given[:, 0])
    for place, (at, row) in enumerate(zip(layer.at, rows, strict=True)):
        shape = {"type": kind, "coordinates": coordinates.given[at].tolist()}
        feature = {
            "type": "Feature",
            "geometry": shape if is_known[at].all() else None,
            "properties": dict(zip(columns, map(_cell, row), strict=True)),
        }
        yield (",\n" if place else "\n") + _encode(feature)
    yield "\n]}\n"


def _cell(value: Any) -> Any:
    return None if isinstance(value, float) and not isfinite(value) else value
