"""Latitudes and longitudes from a table."""

from math import inf

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.io.tables import Table

SYNONYMS = {"lat": ("latitude", "y"), "lon": ("longitude", "lng", "long", "x")}


def read_positions(table: Table) -> tuple[Floats, Floats]:
    """The columns `lat` and `lon`, in degrees."""
    lat, lon = table.numbers("lat", low=-inf), table.numbers("lon", low=-inf)
    for column, values, most in (("lat", lat, 90), ("lon", lon, 180)):
        if (outside := np.abs(values) > most).any():
            row = int(np.argmax(outside))
            cause = f"{table.texts(column)[row]!r} is not between -{most} and {most}"
            raise table.error(row, column, cause, _likely_cause(lat[row], lon[row]))
    return lat, lon


def _likely_cause(lat: float, lon: float) -> str:
    if abs(lat) <= 180 and abs(lon) <= 90:
        return ". Are lat and lon swapped?"
    if max(abs(lat), abs(lon)) > 360:
        return ". The position looks projected: give it in degrees (WGS 84)"
    return ""
