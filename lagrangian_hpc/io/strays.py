"""Places that a geocoder or a typist has put in the wrong part of the world.

A table is first reduced to the cells of a coarse grid, so that its blocks can be judged together.
"""

import logging
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, Flags, Floats, Ints, Texts
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.table import Table

_log = logging.getLogger(__name__)

_EARTH_KM, _CELL_KM = 6371.0, 25
_LINK_KM = 100  # Places nearer to each other than this are of one region.
_FAR_KM, _HOME_KM = 200, 50  # from the others: as it is written, and once it is put right
_FEW, _MOST_CELLS = 3, 100_000  # More cells than that cover continents, where nothing is far.
_MOST_NAMED = 10
_ZERO, _LONE = "A geocoder writes that for an address that it cannot find", "Is its position right?"
_PILED = "So do others, exactly. A geocoder may fall back on the middle of a country"


class Whereabouts(NamedTuple):
    """The first place in each cell, the count of its `places`, and if all are `at_one_point`."""

    source: str
    what: str
    ids: Texts
    rows: Array
    lat: Floats
    lon: Floats
    places: Ints
    at_one_point: Flags


def warn_of_strays(table: Table, ids: Texts, lat: Floats, lon: Floats, what: str) -> None:
    """Warn of places at 0, 0 or far from the rest. `what` is a noun: "node". NaN is no position."""
    warn_among(whereabouts(table, ids, lat, lon, what))


def whereabouts(table: Table, ids: Texts, lat: Floats, lon: Floats, what: str) -> Whereabouts:
    """`what` is a noun: "site". Places with no position are passed over."""
    known = np.flatnonzero(np.isfinite(lat + lon))
    each = ids[known], table.rows[known], lat[known], lon[known]
    ones = np.ones(len(known), np.int64)
    return _by_cell(Whereabouts(table.source, what, *each, ones, ones > 0))


def of_blocks(blocks: Sequence[Whereabouts]) -> Whereabouts:
    """Those of a whole table."""
    arrays = map(np.concatenate, zip(*(block[2:] for block in blocks), strict=True))
    return _by_cell(Whereabouts(blocks[0].source, blocks[0].what, *arrays))


def warn_among(*tables: Whereabouts) -> None:
    """Warn once of each kind of mistake in each of these tables, which cover the same region."""
    lat, lon, count, at_one_point = (
        np.concatenate([table[field] for table in tables]) for field in range(4, 8)
    )
    of_table = np.repeat(np.arange(len(tables)), [len(table.ids) for table in tables])
    for cells, km, guess in _strays(lat, lon, count, at_one_point, of_table):
        for number in np.unique(of_table[cells]):
            table, own = tables[number], np.flatnonzero(cells & (of_table == number))
            first, *others = own[:_MOST_NAMED] - np.searchsorted(of_table, number)
            name, *names = (quoted(str(table.ids[cell])) for cell in (first, *others))
            away = km[own[0]]
            far = f", far from all the others ({away:,.0f} km)" if np.isfinite(away) else ""
            more = f", with {', '.join(names)}" if names else ""
            _log.warning(
                "%s, row %s: %s %s lies at %g, %g%s. %s (%d such in all%s)",
                *(table.source, table.rows[first], table.what, name),
                *(table.lat[first], table.lon[first], far, guess, count[own].sum(), more),
            )


def points_km(lat: Floats, lon: Floats) -> Floats:
    """Positions in space, from the middle of the earth."""
    north, east = np.radians(lat), np.radians(lon)
    across = np.cos(north)
    return _EARTH_KM * np.column_stack(
        [across * np.cos(east), across * np.sin(east), np.sin(north)]
    )


def _by_cell(places: Whereabouts) -> Whereabouts:
    source, what, ids, rows, lat, lon, count, at_one_point = places
    keys = np.floor(points_km(lat, lon) / _CELL_KM) @ (1e6, 1e3, 1)
    cell, distinct = pd.factorize(np.where((lat == 0) & (lon == 0), 0.5, keys))
    first = np.searchsorted(np.maximum.accumulate(cell), np.arange(len(distinct)))
    differs = ~at_one_point | (lat != lat[first][cell]) | (lon != lon[first][cell])
    sums = np.bincount(cell, count).astype(np.int64), np.bincount(cell, differs) == 0
    return Whereabouts(source, what, ids[first], rows[first], lat[first], lon[first], *sums)


def _strays(
    lat: Floats, lon: Floats, count: Ints, at_one_point: Flags, of_table: Ints
) -> Iterator[tuple[Flags, Floats, str]]:
    """For each kind of mistake, its cells, every cell's km from the rest, and a guess."""
    points, is_zero = points_km(lat, lon), (lat == 0) & (lon == 0)
    if is_zero.all():
        yield is_zero & (count.sum() > 1), np.full(len(lat), np.inf), _ZERO
        return
    if np.ptp(points, axis=0).max() < _LINK_KM or len(points) > _MOST_CELLS:
        return
    from scipy.sparse import coo_array, csgraph
    from scipy.spatial import KDTree

    weight = np.where(is_zero, 0, count)
    middle = [_ranked(axis, weight, weight.sum() / 2) for axis in points.T]
    out = np.linalg.norm(points - middle, axis=1)
    radius = _ranked(out, weight, weight.sum() / 2)
    rim = max(radius, _ranked(out, weight, min(0.9 * weight.sum(), weight.sum() - _FEW)))
    pairs = KDTree(points).query_pairs(_LINK_KM, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(points),) * 2)
    region = csgraph.connected_components(links, directed=False)[1]
    size = np.bincount(region, weight)[region]
    is_main = np.isin(region, region[(out <= 3 * radius) & ~is_zero])
    main = KDTree(points[is_main])
    km = 2 * _EARTH_KM * np.arcsin(np.minimum(main.query(points)[0] / (2 * _EARTH_KM), 1))
    yield is_zero & ~is_main, km, _ZERO

    # A second town has places of every table, and more than a few.
    is_town = np.isin(region, region[of_table == 0]) & np.isin(region, region[of_table > 0])
    left = ~is_zero & (km > max(_FAR_KM, 2 * radius)) & (2 * size < weight.sum())
    left &= ~is_town | (size <= _FEW)
    for north, east, guess in (
        (lon, lat, "Are its lat and lon swapped?"),
        (lat, -lon, "Has its lon lost or gained a minus sign?"),
        (-lat, lon, "Has its lat lost or gained a minus sign?"),
        (-lat, -lon, "Have its lat and lon lost or gained their minus signs?"),
    ):
        home = main.query(points_km(north, east), distance_upper_bound=_HOME_KM + radius / 5)[0]
        yield (fits := left & np.isfinite(home) & (np.abs(north) <= 90)), km, guess
        left &= ~fits
    left &= ~is_town & (km > 10 * rim)
    yield left & (size <= _FEW), km, _LONE
    yield left & (size > _FEW) & (size == count) & at_one_point, km, _PILED


def _ranked(values: Floats, weight: Ints, rank: float) -> float:
    """The value of the place of this rank, from the least."""
    order = np.argsort(values)
    return float(values[order[np.searchsorted(np.cumsum(weight[order]), max(rank, 0.5))]])
