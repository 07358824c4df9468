"""The map's layers as the page's script reads them."""

from base64 import b64encode
from math import ceil
from typing import Any

import numpy as np

from lagrangian_hpc._arrays import Array, Floats
from lagrangian_hpc.report.content import Content
from lagrangian_hpc.report.maps.layers import MOST_LABELS, Layer, written

# With more, the page would pass 10 MB, and a screen could not tell them apart.
MOST_DOTS = 600_000
# The longer side of the map, in the page's units. Whole ones are fine enough for lines and markers.
_SIDE = 1_000_000


def dots_per_dot(layer: Layer) -> int:
    return ceil(len(layer.table) / MOST_DOTS) if layer.shape == "dot" else 1


def map_data(content: Content, ranked: dict[str, Array]) -> dict[str, Any]:
    """Of routes, the page needs only those in its tables: the rows `ranked`, by layer."""
    coordinates = content.coordinates
    side = np.ptp(coordinates.drawn, axis=0).max() or 1.0
    points = (coordinates.drawn - coordinates.drawn.min(axis=0)) * (_SIDE / side)
    layers = [
        _dots(layer, points) if layer.shape == "dot" else _features(layer, points, ranked)
        for layer in content.layers
    ]
    return {
        "extent": points.max(axis=0).tolist(),
        "kmPerUnit": coordinates.km_per_unit and coordinates.km_per_unit * side / _SIDE,
        "isScaleExact": coordinates.is_on_earth,
        "mostLabels": MOST_LABELS,
        "layers": layers,
    }


def _dots(layer: Layer, points: Floats) -> dict[str, Any]:
    """Station by station, so that each needs only its position."""
    groups = [rows[:: dots_per_dot(layer)] for rows in layer.served]
    packed = points[np.asarray(layer.at)[np.concatenate(groups)]].astype("<f4").tobytes()
    return _about(layer) | {
        "packed": b64encode(packed).decode(),
        "counts": [len(rows) for rows in groups],
        "colour": [int(layer.colour_index[rows[0]]) if len(rows) else 0 for rows in groups],
        "size": layer.sizes.pixels,
    }


def _features(layer: Layer, points: Floats, ranked: dict[str, Array]) -> dict[str, Any]:
    rows = layer.drawing_order
    if layer.shape == "route":
        rows = ranked.get(layer.name, rows[:0])
    whole = points.round().astype(int)
    return _about(layer) | {
        "rows": rows.tolist(),
        "at": [whole[layer.at[row]].ravel().tolist() for row in rows],
        "colour": layer.colour_index[rows].tolist(),
        "size": layer.pixels[rows].round(1).tolist(),
        "labels": [layer.labels[row] for row in rows],
        "details": list(written(layer.table.iloc[rows], layer.details).items()),
        "served": [served.tolist() for served in layer.served],
    }


def _about(layer: Layer) -> dict[str, Any]:
    palette = layer.colours.palette
    first, *others = layer.title.split()
    noun = " ".join([first.removesuffix("s"), *others])
    return {"name": layer.name, "noun": noun, "shape": layer.shape, "palette": palette}
