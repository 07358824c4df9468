"""A result's stored boundaries, roads and places, set behind its map."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, Floats
from lagrangian_hpc.io.report_table import AREAS, BOUNDARIES, PLACES
from lagrangian_hpc.report.content import Source
from lagrangian_hpc.report.maps.backdrop import Backdrop, Kind, Place
from lagrangian_hpc.report.maps.coordinates import Coordinates, converted

_ROADS = "roads"
_KINDS: dict[str, Kind] = {PLACES: "point", AREAS: "area"}
_MOST_TOWNS = 2_000
_NO_TILES = "There is no street map, as the job does not say where on the earth its positions are."


def backdrop_of(source: Source, coordinates: Coordinates, own: Sequence[Place] = ()) -> Backdrop:
    """The job's `places` come first, then its named areas, and then the model's `own` names."""
    stored = source.run.map
    tables = {name: stored[name] for name in (BOUNDARIES, _ROADS, PLACES, AREAS) if name in stored}
    drawn = {name: _drawn(table, coordinates, source.crs) for name, table in tables.items()}
    astray = [name for name, points in drawn.items() if not _is_near(points, coordinates.drawn)]
    drawn = {name: points for name, points in drawn.items() if name not in astray}
    notes = [
        f"The job's {name} are left out, as they do not lie on this map."
        for name in astray
        if name in (BOUNDARIES, PLACES)
    ]
    if source.tiles and not coordinates.is_on_earth:
        notes.append(_NO_TILES)
    places = [
        place
        for name, kind in _KINDS.items()
        if name in drawn
        for place in named_places(tables[name]["name"], drawn[name], kind)
    ]
    taken, nothing = {place.name for place in places}, np.empty((0, 2))
    return Backdrop(
        drawn.get(BOUNDARIES, nothing),
        drawn.get(_ROADS, nothing),
        [*places, *(place for place in own if place.name not in taken)],
        source.tiles if coordinates.is_on_earth else None,
        source.tiles_credit,
        " ".join(notes),
    )


def named_places(names: Iterable[str], at: Floats, kind: Kind) -> list[Place]:
    return [Place(name, point, kind) for name, point in zip(names, at, strict=True) if name]


def towns(nodes: pd.DataFrame, coordinates: Coordinates, traffic: Array) -> list[Place]:
    """The nodes that have names, the busiest first."""
    if "name" not in nodes:
        return []
    busiest = np.argsort(-traffic, kind="stable")[:_MOST_TOWNS]
    return named_places(nodes["name"].iloc[busiest], coordinates.drawn[busiest], "node")


def _drawn(table: pd.DataFrame, coordinates: Coordinates, crs: str | None) -> Floats:
    """Positions with no projection of their own are taken to be in that of the map."""
    points = table[["lon", "lat"] if "lon" in table else ["x", "y"]].to_numpy(float)
    if coordinates.is_diagram:
        return np.full_like(points, np.nan)
    if coordinates.globe is None:
        return points
    if "lon" not in table and crs:
        points = converted(points, crs)
    return coordinates.globe.drawn(np.where(np.abs(points) <= (180, 90), points, np.nan))


def _is_near(points: Floats, others: Floats) -> bool:
    """Whether the box round the points meets that round the others, made three times as wide."""
    if not len(known := points[np.isfinite(points).all(axis=1)]):
        return False
    margin = np.ptp(others, axis=0).max() or np.inf
    west_south, east_north = others.min(axis=0) - margin, others.max(axis=0) + margin
    return bool((known.min(axis=0) <= east_north).all() and (known.max(axis=0) >= west_south).all())
