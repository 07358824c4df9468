"""Cities drawn from the US Census Bureau's 2020 centres of population."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

_SCATTER_DEGREES = 0.003
_AGENCIES = 4


def write_city(census: Path, name: str, households: int, folder: Path) -> dict[str, str]:
    """Write a city's two tables, and return the job keys that name them.

    Every tract centre is a site. Households fall around block-group centres, by population.
    """
    rng = np.random.default_rng(households)
    blocks = pd.read_csv(census / f"{name}_block_groups.csv")
    tracts = pd.read_csv(census / f"{name}_tracts.csv")[["LATITUDE", "LONGITUDE"]].to_numpy()

    def draw(count: int, scatter: float) -> np.ndarray:
        chosen = blocks.sample(count, replace=True, weights="POPULATION", random_state=rng)
        return chosen[["LATITUDE", "LONGITUDE"]].to_numpy() + rng.normal(0, scatter, (count, 2))

    homes = draw(households, _SCATTER_DEGREES)
    depots = draw(_AGENCIES * max(len(tracts) // 150, 1), 10 * _SCATTER_DEGREES)
    agency, depot = rng.integers(0, _AGENCIES, households), np.zeros(households, int)
    for own in range(_AGENCIES):
        nearest = KDTree(depots[own::_AGENCIES]).query(homes[agency == own])[1]
        depot[agency == own] = own + _AGENCIES * nearest

    sites = pd.DataFrame(np.vstack([depots, tracts]).round(5), columns=["lat", "lon"])
    is_depot = sites.index < len(depots)
    sites["kind"] = np.where(is_depot, "depot", "new")
    sites["agency"] = np.where(is_depot, sites.index.map(lambda row: "ABCD"[row % _AGENCIES]), "")
    table = pd.DataFrame(homes.round(5), columns=["lat", "lon"])
    table["deliveries_per_day"], table["depot"] = 1 + rng.poisson(0.15, households), depot
    paths = {key: folder / f"{name}_{households}_{key}.csv" for key in ("households", "sites")}
    table.to_csv(paths["households"], index_label="id")
    sites.to_csv(paths["sites"], index_label="id")
    return {f"data.{key}": str(path) for key, path in paths.items()}
