"""A real region, from the US Census Bureau's centres of population of block groups or tracts.

Only where people live is real. Households, depots, agencies and deliveries are drawn at random.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Flags, Floats, Texts, sum_by
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import census_codes, positions
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.table_reader import read_table
from lagrangian_hpc.models.last_mile.city import City, Places, build_city, draw_deliveries, scatter
from lagrangian_hpc.roads.great_circle import EARTH_RADIUS_KM, to_points

_PARTS = ("statefp", "countyfp", "tractce")
_HOME_SPREAD_KM, _DEPOT_SPREAD_KM = 0.3, 3.0
_COUNTIES_NAMED = 20


@dataclass(frozen=True, eq=False)
class Census:
    """The centres where anyone lives, in kilometres from the middle of the Earth."""

    centres: Floats
    population: Floats
    tract: Texts

    @property
    def tracts(self) -> int:
        return len(set(self.tract))


def read_census(path: Path, counties: Sequence[str | int] = ()) -> Census:
    """`counties` are FIPS codes of five digits. With none, all in the file are taken."""
    table = read_table(path, (*_PARTS, "population", "lat", "lon"), (), positions.SYNONYMS)
    state, county, tract = (census_codes.codes(table, part) for part in _PARTS)
    population = table.numbers("population", high=1e10)
    kept = _in_counties(state + county, counties, table.source) & (population > 0)
    if not kept.any():
        raise InputError(f"{table.source}: nobody lives in the area asked for")
    centres = EARTH_RADIUS_KM * to_points(*positions.read_positions(table))
    return Census(centres[kept], population[kept], (state + county + tract)[kept])


def make_city(census: Census, households: int, new_sites: int, depots: int, seed: int) -> City:
    """New sites are the centres of the most populous tracts, and go by their codes."""
    if new_sites > census.tracts:
        raise InputError(f"the area has {census.tracts:,} tracts, too few for {new_sites:,} sites")
    rng, chance = np.random.default_rng(seed), census.population / census.population.sum()
    tract, codes = pd.factorize(census.tract, sort=True)
    share = sum_by(tract, chance)
    centres = np.column_stack([sum_by(tract, chance * axis) / share for axis in census.centres.T])
    chosen = np.sort(np.argsort(-share, kind="stable")[:new_sites])
    places = Places(
        homes=scatter(rng, rng.choice(census.centres, households, p=chance), _HOME_SPREAD_KM),
        new_sites=centres[chosen],
        new_site_ids=[f"T{code}" for code in codes[chosen]],
        depots=scatter(rng, rng.choice(census.centres, depots, p=chance), _DEPOT_SPREAD_KM),
        to_degrees=_to_degrees,
    )
    return build_city(rng, places, draw_deliveries(rng, households))


def _in_counties(county: Texts, wanted: Sequence[str | int], source: str) -> Flags:
    known, codes = sorted(set(county)), [str(code).strip().zfill(5) for code in wanted]
    for written, code in zip(wanted, codes, strict=True):
        if code not in known:
            more = " and more" if len(known) > _COUNTIES_NAMED else ""
            listed = ", ".join(known[:_COUNTIES_NAMED]) + more
            raise InputError(
                f"{source}: has no county {quoted(str(written))}. Give the state's two digits and "
                f"the county's three. The file has {listed or 'none'}"
            )
    return np.asarray(pd.Index(county).isin(codes or known))


def _to_degrees(points: Floats) -> tuple[Floats, Floats]:
    x, y, z = points.T
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))
