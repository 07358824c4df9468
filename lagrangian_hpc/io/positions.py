"""Latitudes and longitudes from a table."""

import logging
from math import inf, nan

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.angles import LATITUDES, LONGITUDES
from lagrangian_hpc.io.table_reader import Table

_log = logging.getLogger(__name__)

SYNONYMS = {
    "lat": (*LATITUDES, "y", "y_coord", "northing"),
    "lon": (*LONGITUDES, "x", "x_coord", "easting"),
}

_SOUTHMOST_TOWN, _NORTHMOST_ROAD = -60, 72
_SAMPLE = 1000
_FAR = 20 / 6371  # 20 km, on the unit sphere
_MUCH_NEARER = 5


def read_positions(
    table: Table, north: str = "lat", east: str = "lon", optional: Flags | bool = False
) -> tuple[Floats, Floats]:
    """Latitudes and longitudes from these columns, in degrees. `optional` rows may give NaN."""
    lat, lon = (table.numbers(column, low=-inf, default=nan) for column in (north, east))
    is_placed = ~(np.isnan(lat) & np.isnan(lon) & optional)
    for column, values, most in ((north, lat, 90), (east, lon, 180)):
        if (empty := np.isnan(values) & is_placed).any():
            raise table.error(int(empty.argmax()), column, "the cell is empty, and needs a number")
        if (outside := np.abs(values) > most).any():
            row = int(np.argmax(outside))
            cause = f"{table.texts(column)[row]!r} is not between -{most} and {most}"
            raise table.error(row, column, cause, _likely_cause(lat[row], lon[row]))
    _check_inhabited(table.source, lat[is_placed], lon[is_placed])
    return lat, lon


def check_not_swapped(
    source: str, lat: Floats, lon: Floats, other: str, other_lat: Floats, other_lon: Floats
) -> None:
    """Refuse positions that lie far from those of the table `other`, but among them if swapped."""
    ours, theirs = _sample(lat, lon), _sample(other_lat, other_lon)
    if ours.size == 0 or theirs.size == 0:
        return
    apart = _usual_distance(ours, theirs)
    if apart > max(_FAR, _MUCH_NEARER * _usual_distance(ours[::-1], theirs)):
        raise InputError(
            f"{source}: its positions, such as {ours[0, 0]:g}, {ours[1, 0]:g}, are far from the "
            f"{other}, such as {theirs[0, 0]:g}, {theirs[1, 0]:g}. "
            "Are lat and lon swapped in one of the tables?"
        )


def _sample(lat: Floats, lon: Floats) -> Floats:
    known = np.flatnonzero(np.isfinite(lat + lon))
    return np.array([lat, lon])[:, known[:: len(known) // _SAMPLE + 1]]


def _usual_distance(ours: Floats, theirs: Floats) -> float:
    """The median angle, in radians, from one of ours to the nearest of theirs."""
    (lat, lon), (other_lat, other_lon) = np.radians(ours[:, :, np.newaxis]), np.radians(theirs)
    cosine = np.sin(lat) * np.sin(other_lat) + np.cos(lat) * np.cos(other_lat) * np.cos(
        lon - other_lon
    )
    return float(np.arccos(min(np.median(cosine.max(axis=1)), 1.0)))


def _check_inhabited(source: str, lat: Floats, lon: Floats) -> None:
    """A swap in every table leaves Chicago in range, but in Antarctica."""
    if len(lat) == 0 or np.abs(lon).max() > 90:
        return
    finding = f"{source}: the positions, such as lat {lat[0]:g} and lon {lon[0]:g}, lie in"
    if lat.max() < _SOUTHMOST_TOWN:
        raise InputError(f"{finding} Antarctica. Are lat and lon swapped?")
    if lat.min() > _NORTHMOST_ROAD:
        _log.warning("%s the high Arctic. Are lat and lon swapped?", finding)


def _likely_cause(lat: float, lon: float) -> str:
    if abs(lat) <= 180 and abs(lon) <= 90:
        return ". Are lat and lon swapped?"
    if max(abs(lat), abs(lon)) > 360:
        return (
            ". The position looks projected: end the path in its projection, as in #crs=EPSG:26771"
        )
    return ""
