"""A made-up city of any size: a dense core, suburbs and satellite towns, all in neighbourhoods.

Distances are in kilometres east and north of the centre until they become degrees at the end.
Every length grows with the square root of the population, which keeps the density much the same.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from lagrangian_hpc._arrays import Floats, Ints

_CENTRE_LAT, _CENTRE_LON = 39.0, -99.5
_KM_PER_DEGREE = 111.195
_DECIMALS = 5  # about a metre

_HOUSEHOLDS_PER_KM2 = 160  # over a disc of the city's typical radius
_HOUSEHOLDS_PER_NEIGHBOURHOOD = 150
_HOUSEHOLDS_PER_SATELLITE = 40_000
_SHARE_OF_CORE_SUBURBS_SATELLITES = (0.3, 0.55, 0.15)
_EXTRA_DELIVERIES_PER_DAY = 0.15
_AGENCIES = np.array(["A", "B", "C", "D"], dtype=object)


@dataclass(frozen=True, eq=False)
class City:
    """The two tables of a job, and the most deliveries a day that have one site as nearest."""

    households: pd.DataFrame
    sites: pd.DataFrame
    busiest_site_deliveries: float


def make_city(households: int, new_sites: int, depots: int, seed: int) -> City:
    """The same city for the same arguments. It needs a household and a depot."""
    rng = np.random.default_rng(seed)
    radius_km = max(1.0, float(np.sqrt(households / (np.pi * _HOUSEHOLDS_PER_KM2))))
    homes = _homes(rng, households, radius_km)
    deliveries = 1 + rng.poisson(_EXTRA_DELIVERIES_PER_DAY, households)
    # Sites follow the population. Depots need land, so they keep further from it.
    new = _scatter(rng, rng.choice(homes, new_sites), 0.4)
    yards = _scatter(rng, rng.choice(homes, depots), 0.15 * radius_km)
    agency = np.arange(depots) % len(_AGENCIES)
    depot_ids = _ids("D", depots)
    places = np.vstack([new, yards])

    household_table = {
        "id": _ids("H", households),
        **_degrees(homes),
        "deliveries_per_day": deliveries,
        "depot": np.array(depot_ids, dtype=object)[_serving_depots(rng, homes, yards, agency)],
    }
    site_table = {
        "id": _ids("S", new_sites) + depot_ids,
        **_degrees(places),
        "kind": ["new"] * new_sites + ["depot"] * depots,
        "agency": [""] * new_sites + list(_AGENCIES[agency]),
    }
    busiest = np.bincount(KDTree(places).query(homes)[1], weights=deliveries).max()
    return City(pd.DataFrame(household_table), pd.DataFrame(site_table), float(busiest))


def _homes(rng: np.random.Generator, households: int, radius_km: float) -> Floats:
    count = 6 + households // _HOUSEHOLDS_PER_NEIGHBOURHOOD
    satellites = 2 + households // _HOUSEHOLDS_PER_SATELLITE
    towns = _around_centre(rng, radius_km * rng.uniform(1.3, 2.0, satellites))
    core = rng.normal(0, 0.22 * radius_km, (count, 2))
    suburbs = _around_centre(rng, radius_km * rng.gamma(5, 0.18, count))
    outlying = _scatter(rng, rng.choice(towns, count), min(2.5, 0.12 * radius_km))
    zone = rng.choice(3, count, p=_SHARE_OF_CORE_SUBURBS_SATELLITES)
    centres = np.stack([core, suburbs, outlying])[zone, np.arange(count)]

    popularity = rng.lognormal(0, 0.5, count)
    neighbourhood = rng.choice(count, households, p=popularity / popularity.sum())
    spread_km = np.array([0.3, 0.6, 0.45])[zone[neighbourhood], np.newaxis]
    return _scatter(rng, centres[neighbourhood], spread_km)


def _serving_depots(rng: np.random.Generator, homes: Floats, yards: Floats, agency: Ints) -> Ints:
    """Each household orders from one agency, which delivers from its nearest depot."""
    agencies = int(agency.max()) + 1
    chosen = rng.integers(agencies, size=len(homes))
    depot = np.empty(len(homes), dtype=np.int64)
    for one in range(agencies):
        own, customers = np.flatnonzero(agency == one), chosen == one
        depot[customers] = own[KDTree(yards[own]).query(homes[customers])[1]]
    return depot


def _around_centre(rng: np.random.Generator, distance_km: Floats) -> Floats:
    bearing = rng.uniform(0, 2 * np.pi, len(distance_km))
    return np.column_stack([distance_km * np.cos(bearing), distance_km * np.sin(bearing)])


def _scatter(rng: np.random.Generator, points: Floats, spread_km: float | Floats) -> Floats:
    return points + spread_km * rng.standard_normal(points.shape)


def _degrees(points: Floats) -> dict[str, Floats]:
    east, north = points.T / _KM_PER_DEGREE
    return {
        "lat": np.round(_CENTRE_LAT + north, _DECIMALS),
        "lon": np.round(_CENTRE_LON + east / np.cos(np.radians(_CENTRE_LAT)), _DECIMALS),
    }


def _ids(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(1, count + 1)]
