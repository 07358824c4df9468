"""GeoJSON. Points in degrees need no extra."""

import json
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array
from lagrangian_hpc._extras import require_extra
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits
from lagrangian_hpc.io.formats.frames import typed_cells
from lagrangian_hpc.io.formats.shapes import points_of
from lagrangian_hpc.io.formats.sheet import Cells, File, Points, Sheet, unless_damaged
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.projections import DEGREES

START = re.compile(r'\s*(?:\[\s*)?\{\s*"|.{0,500}"type"\s*:\s*"FeatureCollection"', re.DOTALL)
_WHAT = "GeoJSON"
_WITHOUT_POINT = (None, "LineString", "MultiLineString")


def sheets(file: File, text: str) -> list[Sheet]:
    source = file.source
    limits.check_bytes(len(file.data), source, limits.MOST_GEOJSON_BYTES)
    with unless_damaged(source, _WHAT):
        collection = json.loads(text)
        if isinstance(collection, dict) and "fuel_stations" in collection:  # from the AFDC's API
            stations = [{"properties": station} for station in collection["fuel_stations"]]
            collection = {"type": "FeatureCollection", "features": stations}
        if not isinstance(collection, dict) or collection.get("type") != "FeatureCollection":
            raise InputError(f"{source}: this is JSON, but not a GeoJSON FeatureCollection")
        features = collection["features"]
        records = [feature.get("properties") or {} for feature in features]
        headings = list({key: None for record in records for key in record})
        limits.check_shape(len(records), len(headings), source)
        # A feature's own id is often just its row's number, so any property comes first.
        own = [heading for heading in headings if not heading.casefold().startswith("geoid")]
        named_id = Columns(("id",), (), file.wanted.synonyms).count_required(own)
        wants_id = "id" in (*file.wanted.required, *file.wanted.optional)
        if wants_id and not named_id and any("id" in feature for feature in features):
            headings.append("id")
            for record, feature in zip(records, features, strict=True):
                record["id"] = feature.get("id")

    def read(positions: Sequence[int]) -> Cells:
        with unless_damaged(source, _WHAT):
            columns = {
                p: pd.Series([record.get(headings[p]) for record in records], dtype=object)
                for p in positions
            }
            return typed_cells(columns, np.arange(1, len(records) + 1))

    def points() -> Points:
        with unless_damaged(source, _WHAT):
            shapes = [feature.get("geometry") or {} for feature in features]
            return _points(shapes, _projection(collection.get("crs")), source)

    return [Sheet(source, headings, read, points)]


def _projection(member: dict[str, Any] | None) -> str:
    """The standard has dropped this member, but GIS programs still write it."""
    if not member:
        return DEGREES
    properties = member["properties"]
    return str(properties.get("name") or properties.get("code") or properties)


def _points(shapes: list[dict[str, Any]], crs: str, source: str) -> Points:
    if all(shape.get("type") in ("Point", *_WITHOUT_POINT) for shape in shapes):
        x, y = np.full((2, len(shapes)), np.nan)
        for row, shape in enumerate(shapes):
            if shape.get("type") == "Point" and shape["coordinates"]:
                x[row], y[row], *_ = shape["coordinates"]
        return Points(x, y, crs, lambda: _whole(shapes, source))
    return points_of(_whole(shapes, source), crs)


def _whole(shapes: list[dict[str, Any]], source: str) -> Array:
    require_extra("gis", f"{source}: reading polygons", "shapely")
    import shapely.geometry

    return np.array([shapely.geometry.shape(s) if s else None for s in shapes], object)
