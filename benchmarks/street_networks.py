"""Seeded street networks of any size around a set of homes, and their files."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import coo_array, csgraph
from scipy.spatial import Delaunay

KM_A_DEGREE = 111.2
# By class of road: the share of the junctions that it links, and its km/h.
CLASSES = {"motorway": (0.001, 100), "primary": (0.04, 60), "residential": (1.0, 35)}
_ROADS_A_JUNCTION, _ONE_WAY, _IN_TOWN, _SCATTER_KM, _WINDING = 1.4, 0.1, 0.75, 0.4, 1.1


class Streets(NamedTuple):
    """`nodes` has id, lon and lat. `roads` has tail, head, km, kmh, highway and one_way."""

    nodes: pd.DataFrame
    roads: pd.DataFrame

    def links(self) -> pd.DataFrame:
        """A row for each direction."""
        back = self.roads[~self.roads["one_way"]].rename(columns={"tail": "head", "head": "tail"})
        return pd.concat([self.roads, back]).sort_values("tail", kind="stable", ignore_index=True)


def city(homes: np.ndarray, links: int, seed: int = 0) -> Streets:
    """So many directed links, in three classes. `homes` are longitudes and latitudes.

    Most junctions lie near a home. Each class is a planar graph on some of them: a spanning tree of
    two-way roads, and other short sides of their triangulation. Some streets are one-way.
    """
    rng, scale = np.random.default_rng(seed), _km_a_degree(homes)
    one_way = 2 * round(links * _ONE_WAY / (2 - _ONE_WAY) / 2) + links % 2
    count = (links + one_way) // 2
    size = round(count / _ROADS_A_JUNCTION / sum(share for share, _ in CLASSES.values()))
    in_town = rng.choice(homes * scale, size) + rng.normal(0, _SCATTER_KM, (size, 2))
    anywhere = rng.uniform(homes.min(axis=0), homes.max(axis=0), (size, 2)) * scale
    points, parts = np.where(rng.random((size, 1)) < _IN_TOWN, in_town, anywhere), []
    for highway, (share, kmh) in CLASSES.items():
        junctions = max(round(share * size), 4)
        wanted = count - sum(map(len, parts)) if share == 1 else int(_ROADS_A_JUNCTION * junctions)
        roads = _planar(points[:junctions], wanted).assign(highway=highway, kmh=kmh, one_way=False)
        parts.append(roads)
    roads.loc[rng.choice(np.arange(size - 1, len(roads)), one_way, replace=False), "one_way"] = True
    return _streets(points / scale, pd.concat(parts, ignore_index=True), rng)


def grid(homes: np.ndarray, links: int, seed: int = 0) -> Streets:
    """At least so many directed links, in even squares, all two-way and at 60 km/h."""
    low, scale = homes.min(axis=0), _km_a_degree(homes)
    extent = (homes.max(axis=0) - low) * scale
    km = np.sqrt(4 * extent.prod() / links)
    node = np.arange((shape := np.ceil(extent / km).astype(int) + 1).prod()).reshape(shape)
    tail, head = np.append(node[:-1], node[:, :-1]), np.append(node[1:], node[:, 1:])
    roads = pd.DataFrame({"tail": tail, "head": head, "km": km, "kmh": 60, "one_way": False})
    degrees = low + np.indices(shape).reshape(2, -1).T * km / scale
    return _streets(degrees, roads.assign(highway="primary"), np.random.default_rng(seed))


def _km_a_degree(homes: np.ndarray) -> np.ndarray:
    return KM_A_DEGREE * np.array([np.cos(np.radians(homes[:, 1].mean())), 1])


def _planar(points: np.ndarray, count: int) -> pd.DataFrame:
    """The tree's roads come first."""
    starts, head = Delaunay(points).vertex_neighbor_vertices
    tail = np.repeat(np.arange(len(points)), np.diff(starts))
    km = np.hypot(*(points[tail] - points[head]).T)
    usual = np.bincount(tail, km) / np.maximum(np.diff(starts), 1)
    tail, head, km = (part[tail < head] for part in (tail, head, km))
    tree = csgraph.minimum_spanning_tree(coo_array((km, (tail, head)), (len(points),) * 2))
    rank = np.where((tree + tree.T)[tail, head] > 0, 0, km / (usual[tail] + usual[head]))
    kept = np.argsort(rank, kind="stable")[:count]
    return pd.DataFrame({"tail": tail[kept], "head": head[kept], "km": _WINDING * km[kept]})


def _streets(degrees: np.ndarray, roads: pd.DataFrame, rng: np.random.Generator) -> Streets:
    """With long ids, as in OpenStreetMap, and one-way streets that point either way."""
    ids = 10**9 + np.cumsum(rng.integers(1, 5000, len(degrees)))
    nodes = pd.DataFrame({"id": ids, "lon": degrees[:, 0], "lat": degrees[:, 1]}).round(7)
    roads[["tail", "head"]] = rng.permuted(roads[["tail", "head"]].to_numpy(), axis=1)
    return Streets(nodes, roads.round({"km": 6}))


def write_csv(streets: Streets, folder: Path) -> dict[str, str]:
    """With a row for each directed link. Gives the keys of `[data]` for a job in that folder."""
    rows, ids = streets.links(), streets.nodes["id"].to_numpy()
    table = {"from": ids[rows["tail"]], "to": ids[rows["head"]], "length_km": rows["km"]}
    table |= {"speed_kmh": rows["kmh"], "one_way": True}
    pd.DataFrame(table).to_csv(folder / "links.csv", index=False)
    streets.nodes.to_csv(folder / "nodes.csv", index=False)
    return {"links": "links.csv", "nodes": "nodes.csv"}
