"""The places that a report draws beside a plan."""

import numpy as np
import pandas as pd

from lagrangian_hpc.models.last_mile.problem import Problem
from lagrangian_hpc.models.last_mile.travel.joining import PlacedRoads
from lagrangian_hpc.models.users_columns import names_in

# With more, the shortest are left out, which takes least from the picture.
_MOST_ROADS = 100_000


def map_tables(problem: Problem) -> dict[str, pd.DataFrame]:
    """The places that a report draws. `households` is in the order of `assignments`."""
    tables = {"sites": map_of_sites(problem), "households": map_of_households(problem)}
    if isinstance(problem.roads, PlacedRoads):
        tables["roads"] = _map_of_roads(problem.roads)
    return tables


def map_of_households(problem: Problem) -> pd.DataFrame:
    homes = problem.households
    charges = homes.charges_per_day.astype(np.float32)
    return pd.DataFrame({"lat": homes.lat, "lon": homes.lon, "charges_per_day": charges})


def map_of_sites(problem: Problem) -> pd.DataFrame:
    sites = problem.sites
    listed = {
        "site": sites.ids,
        "kind": np.where(sites.is_depot, "depot", "new"),
        "existing": sites.is_existing,
        "lat": sites.lat,
        "lon": sites.lon,
        **names_in(problem.site_columns),
    }
    return pd.DataFrame(listed).drop_duplicates("site")  # Agencies may share one.


def _map_of_roads(roads: PlacedRoads) -> pd.DataFrame:
    """Each road once, as its two ends and a row of NaN."""
    links, nodes = roads.minutes.tocoo(), len(roads.degrees)
    low, high = np.sort(np.array(links.coords, np.int64), axis=0)
    pairs = np.unique((low * nodes + high)[(low < high) & (high < nodes)])
    ends = roads.degrees[np.column_stack(np.divmod(pairs, nodes))]
    ends = ends[~np.isnan(ends).any(axis=(1, 2))]
    longest = np.argsort(-np.hypot(*(ends[:, 0] - ends[:, 1]).T), kind="stable")[:_MOST_ROADS]
    lon, lat = np.insert(ends[longest], 2, np.nan, axis=1).reshape(-1, 2).T
    return pd.DataFrame({"lon": lon, "lat": lat})
