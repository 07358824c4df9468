"""The places that a report draws beside a plan."""

import numpy as np
import pandas as pd

from lagrangian_hpc.models.last_mile.problem import Problem


def map_tables(problem: Problem) -> dict[str, pd.DataFrame]:
    """The places that a report draws. `households` is in the order of `assignments`."""
    return {"sites": map_of_sites(problem), "households": map_of_households(problem)}


def map_of_households(problem: Problem) -> pd.DataFrame:
    return pd.DataFrame({"lat": problem.households.lat, "lon": problem.households.lon})


def map_of_sites(problem: Problem) -> pd.DataFrame:
    sites = problem.sites
    listed = {
        "site": sites.ids,
        "kind": np.where(sites.is_depot, "depot", "new"),
        "existing": sites.is_existing,
        "lat": sites.lat,
        "lon": sites.lon,
    }
    return pd.DataFrame(listed).drop_duplicates("site")  # Agencies may share one.
