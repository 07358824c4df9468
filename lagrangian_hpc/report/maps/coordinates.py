"""The points that a map's layers refer to, both as they were given and as they are drawn."""

from dataclasses import dataclass, replace
from math import cos, pi, radians
from typing import Self

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, Floats
from lagrangian_hpc._extras import require_extra
from lagrangian_hpc._phrases import counted
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.projections import DEGREES
from lagrangian_hpc.report.maps.diagram import fill_in, lay_out
from lagrangian_hpc.roads.great_circle import EARTH_RADIUS_KM

_NO_SCALE = "There is no scale, as the job does not say what its positions are measured in."
# Mercator's map has no poles.
_LAST_LATITUDE = 89.9


@dataclass(frozen=True)
class Globe:
    """Mercator's projection, as street maps use it, in km that are true at the latitude `lat`.

    East is measured from `lon`, so that a place on the date line stays in one piece.
    """

    lon: float
    lat: float

    @property
    def width(self) -> float:
        return 2 * pi * EARTH_RADIUS_KM * cos(radians(min(abs(self.lat), _LAST_LATITUDE)))

    def drawn(self, degrees: Floats) -> Floats:
        lon, lat = degrees.T
        east = ((lon - self.lon + 180) % 360 - 180) / 360
        north = np.arcsinh(np.tan(np.radians(lat.clip(-_LAST_LATITUDE, _LAST_LATITUDE)))) / (2 * pi)
        return np.column_stack([east, north]) * self.width

    def on_tiles(self, drawn: Floats) -> tuple[float, float]:
        """From the north-west corner of the world, whose side is 1."""
        east, north = drawn / self.width
        return float(0.5 + self.lon / 360 + east), float(0.5 - north)


@dataclass(frozen=True, eq=False)
class Coordinates:
    """The coordinates of a map's points, a row for each.

    `given` is NaN where unknown, and longitude and latitude if it `is_on_earth`.
    `drawn` is a plane with y upwards. `km_per_unit` is its scale, if that is known.
    """

    given: Floats
    drawn: Floats
    globe: Globe | None = None
    km_per_unit: float | None = None
    note: str = ""

    @property
    def is_on_earth(self) -> bool:
        return self.globe is not None

    @property
    def is_diagram(self) -> bool:
        return bool(np.isnan(self.given).all())

    def with_middles(self, one: Array, other: Array) -> Self:
        """With one more point half way along each link.

        It is drawn a little short of that, or those of a road's two directions would be one.
        """
        given, drawn = (
            np.vstack([points, points[one] + along * (points[other] - points[one])])
            for points, along in ((self.given, 0.5), (self.drawn, 0.4))
        )
        return replace(self, given=given, drawn=drawn)


def on_earth(degrees: Floats) -> Coordinates:
    """A map in km, true at the middle of the points."""
    lon, lat = degrees.T
    globe = Globe(float(lon[np.isfinite(lon)][0]), float(np.nanmin(lat) + np.nanmax(lat)) / 2)
    return Coordinates(degrees, globe.drawn(degrees), globe, km_per_unit=1.0)


def of_network(
    nodes: pd.DataFrame, ends: Array, length: Floats, crs: str | None, *, is_km: bool = False
) -> Coordinates:
    """Nodes at their `x` and `y`, or a diagram if most have none. `ends` has a row for each link.

    Small numbers need not be degrees, so only a `crs` puts the nodes on the earth.
    """
    given = nodes.reindex(columns=["x", "y"]).to_numpy(float, copy=True)
    given[is_unknown := np.isnan(given).any(axis=1)] = np.nan
    tail, head = ends.T
    if is_unknown.mean() > 0.5 or len(np.unique(given[~is_unknown], axis=0)) < 2:
        if crs:
            raise InputError(f"the crs {crs!r} cannot be used, as the job gave too few positions")
        note = "The job gave too few positions for a map, so this is a diagram, not to scale."
        return Coordinates(
            np.full_like(given, np.nan), lay_out(len(given), tail, head, length), note=note
        )

    if crs:
        coordinates = on_earth(_in_degrees(given, crs))
    else:
        scale = _scale(np.hypot(*(given[tail] - given[head]).T), length) if is_km else None
        note = "The scale is estimated from the lengths of the roads." if scale else _NO_SCALE
        coordinates = Coordinates(given, given, km_per_unit=scale, note=note)
    if missing := int(is_unknown.sum()):
        note = f"For {counted(missing, 'node')} with no position, the map has a guess."
        drawn = fill_in(coordinates.drawn, tail, head)
        return replace(coordinates, drawn=drawn, note=f"{coordinates.note} {note}".strip())
    return coordinates


def _scale(drawn: Floats, km: Floats) -> float | None:
    """Kilometres to a unit, if most links agree on it."""
    if not (usable := (drawn > 0) & (km > 0)).any():
        return None
    low, middle, high = np.quantile(km[usable] / drawn[usable], [0.25, 0.5, 0.75])
    return float(middle) if high < 1.5 * low else None


def _in_degrees(given: Floats, crs: str) -> Floats:
    degrees = converted(given, crs)
    is_known = ~np.isnan(given[:, 0])
    if (outside := is_known & ~(np.abs(degrees) <= (180, 90)).all(axis=1)).any():
        x, y = given[outside.argmax()]
        raise InputError(f"the crs {crs!r} does not fit: x = {x:g}, y = {y:g} is off the earth")
    return np.where(is_known[:, None], degrees, np.nan)


def converted(given: Floats, crs: str) -> Floats:
    """To longitude and latitude."""
    if crs.upper() == DEGREES:
        return given
    require_extra("gis", f"A crs other than {DEGREES}", "pyproj")
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(crs, DEGREES, always_xy=True)
    except ProjError:
        raise InputError(f"unknown crs {crs!r}. Give a code such as {DEGREES}") from None
    return np.column_stack(transformer.transform(given[:, 0], given[:, 1]))
