"""The map's layers as the page's script reads them."""

from base64 import b64encode
from math import ceil
from typing import Any

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.report.cells import Columns
from lagrangian_hpc.report.maps.layers import ID, MOST_LABELS, Layer
from lagrangian_hpc.report.sections import Atlas

# With more, the page would pass 10 MB, and a screen could not tell them apart.
MOST_DOTS = 600_000
# The longer side of the map, in the page's units. Whole ones are fine enough for lines and markers.
_SIDE = 1_000_000


def dots_per_dot(layer: Layer) -> int:
    return (ceil(len(layer.table) / MOST_DOTS) or 1) if layer.shape == "dot" else 1


def map_data(atlas: Atlas, columns: Columns) -> dict[str, Any]:
    coordinates, backdrop = atlas.coordinates, atlas.backdrop
    corner = coordinates.drawn.min(axis=0)
    unit = (np.ptp(coordinates.drawn, axis=0).max() or 1.0) / _SIDE

    def on_page(drawn: Floats) -> Floats:
        return (drawn - corner) / unit

    points, globe = on_page(coordinates.drawn), coordinates.globe
    return {
        "extent": points.max(axis=0).tolist(),
        "kmPerUnit": coordinates.km_per_unit and coordinates.km_per_unit * unit,
        "world": globe and [*globe.on_tiles(corner), unit / globe.width],
        "mostLabels": MOST_LABELS,
        "layers": [
            _dots(layer, points) if layer.shape == "dot" else _features(layer, points, columns)
            for layer in atlas.layers
        ],
        "backdrop": {
            "boundaries": _packed(on_page(backdrop.boundaries)),
            "roads": _packed(on_page(backdrop.roads)),
            "places": [
                [place.name, *on_page(place.at).round().tolist(), place.kind]
                for place in backdrop.places
            ],
            "tiles": backdrop.tiles,
        },
    }


def _packed(points: Floats) -> str:
    return b64encode(points.astype("<f4").tobytes()).decode()


def _dots(layer: Layer, points: Floats) -> dict[str, Any]:
    """Station by station, so that each needs only its position."""
    groups = [rows[:: dots_per_dot(layer)] for rows in layer.served]
    return _about(layer) | {
        "packed": _packed(points[np.asarray(layer.at)[np.concatenate(groups)]]),
        "counts": [len(rows) for rows in groups],
        "colour": [int(layer.colour_index[rows[0]]) if len(rows) else 0 for rows in groups],
        "size": layer.sizes.pixels,
    }


def _features(layer: Layer, points: Floats, columns: Columns) -> dict[str, Any]:
    """Lines share their points, so each is given as its places among those of the layer."""
    rows = layer.drawing_order
    paths = [np.atleast_1d(layer.at[row]) for row in rows]
    used, places = np.unique(np.concatenate([np.empty(0, int), *paths]), return_inverse=True)
    details = columns.add_all(layer.shown, layer.details)
    return _about(layer) | {
        "rows": rows.tolist(),
        "points": points[used].round().astype(int).ravel().tolist(),
        "places": places.tolist(),
        "lengths": [len(path) for path in paths],
        "colour": layer.colour_index[rows].tolist(),
        "size": layer.pixels[rows].round(1).tolist(),
        "labels": columns.add(layer.labels),
        "ids": dict(details).get(ID),
        "details": details,
        "served": [served.tolist() for served in layer.served],
    }


def _about(layer: Layer) -> dict[str, Any]:
    palette = layer.colours.palette
    first, *others = layer.title.split()
    noun = " ".join([first.removesuffix("s"), *others])
    return {"name": layer.name, "noun": noun, "shape": layer.shape, "palette": palette}
