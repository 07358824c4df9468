"""A graph of networkx or osmnx as two tables, one of edges and one of nodes.

osmnx's keep its headings, which tell a reader that `length` is in metres. Any other graph says
nothing of units, and gets the plain headings `from`, `to` and `one_way`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Flags, Texts
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.formats.frames import as_text
from lagrangian_hpc.io.headings import plain_heading
from lagrangian_hpc.io.projections import to_degrees

_ONE_WAY = ("true", "yes", "1", "-1")


@dataclass(frozen=True, eq=False)
class Graph:
    """`edges`, `nodes` and `about` hold the attributes of its edges, its nodes and itself."""

    source: str
    tails: Texts
    heads: Texts
    is_directed: Flags
    edges: pd.DataFrame
    node_ids: Texts
    nodes: pd.DataFrame
    about: Mapping[str, Any]

    @property
    def is_osmnx(self) -> bool:
        return {"osmid", "length"} <= set(self.edges) or (
            "osmnx" in str(self.about.get("created_with")).casefold()
        )

    def edge_table(self) -> pd.DataFrame:
        edges = self.edges.drop(columns="geometry", errors="ignore")
        tails, heads, is_one_way = self._directions()
        # The graph itself says where each edge runs, whatever was once copied into its attributes.
        edges = _without(edges, "from", "to", *(("u", "v", "key") if self.is_osmnx else ()))
        if not self.is_osmnx:
            ends = {"from": tails, "to": heads, "one_way": np.where(is_one_way, "yes", "no")}
            return pd.concat([pd.DataFrame(ends), _without(edges, "oneway")], axis=1)
        back = np.flatnonzero(~is_one_way & (tails != heads))
        rows = np.append(np.arange(len(edges)), back)
        table = pd.DataFrame(
            {"u": np.append(tails, heads[back]), "v": np.append(heads, tails[back])}
        )
        table["key"] = table.groupby(["u", "v"], sort=False).cumcount()
        table = pd.concat([table, edges.iloc[rows].reset_index(drop=True)], axis=1)
        return table.set_axis(rows)

    def node_table(self) -> pd.DataFrame:
        """In degrees, if the graph states its projection."""
        name = "osmid" if self.is_osmnx else "id"
        nodes = _without(self.nodes, "id", "osmid", "geometry")
        if self.about.get("crs") and {"x", "y"} <= set(nodes):
            x, y = (self._coordinates(axis) for axis in "xy")
            if degrees := to_degrees(x, y, self.about["crs"], self.source):
                nodes = _without(nodes, "x", "y", "lon", "lat").assign(
                    lon=degrees[0], lat=degrees[1]
                )
        return pd.concat([pd.DataFrame({name: self.node_ids}), nodes], axis=1)

    def _directions(self) -> tuple[Texts, Texts, Flags]:
        """An undirected edge may list its ends in either order, so osmnx adds `from` and `to`."""
        is_marked = np.zeros(len(self.edges), bool)
        for heading in self.edges:
            if plain_heading(str(heading)) == "oneway" and not self.is_directed.all():
                words = [word.casefold() for word in texts_of(self.edges[heading])]
                is_marked |= np.isin(words, _ONE_WAY) & ~self.is_directed
        if not is_marked.any():
            return self.tails, self.heads, self.is_directed
        if not {"from", "to"} <= set(self.edges):
            raise InputError(
                f"{self.source}: the graph is undirected, so it does not say which way its one-way "
                "edges run. Use the directed graph that it was made from"
            )
        tails = np.where(is_marked, texts_of(self.edges["from"]), self.tails)
        heads = np.where(is_marked, texts_of(self.edges["to"]), self.heads)
        return tails, heads, self.is_directed | is_marked

    def _coordinates(self, axis: str) -> Any:
        cells = texts_of(self.nodes[axis])
        values = np.asarray(pd.to_numeric(cells, errors="coerce"), np.float64)
        if len(faulty := np.flatnonzero(~np.isfinite(values) & (cells != ""))):
            node = self.node_ids[faulty[0]][:60]
            raise InputError(f"{self.source}: the {axis} of node {node!r} is not a number")
        return values


def with_graphs_as_frames(
    tables: Mapping[str, Any], settings: Mapping[str, Any]
) -> dict[str, pd.DataFrame]:
    """A graph stands for the links, and for the nodes if it places them and no table does."""
    frames, files = dict(tables), dict(settings).get("data")
    has_nodes = "nodes" in tables or (isinstance(files, Mapping) and files.get("nodes"))
    for name in filter(lambda name: _is_networkx(tables[name]), tables):
        graph = _graph_of(tables[name], name)
        frames[name] = graph.node_table() if name == "nodes" else graph.edge_table()
        is_placed = {"x", "y"} <= set(graph.nodes) or {"lon", "lat"} <= set(graph.nodes)
        if is_placed and not has_nodes:
            frames["nodes"] = graph.node_table()
    return frames


def texts_of(values: Any) -> Texts:
    return np.array(["" if value is None else as_text(value) for value in values], object)


def _is_networkx(value: object) -> bool:
    return all(hasattr(type(value), name) for name in ("is_directed", "edges", "nodes"))


def _graph_of(graph: Any, source: str) -> Graph:
    edges, nodes = list(graph.edges(data=True)), list(graph.nodes(data=True))
    return Graph(
        source,
        tails=texts_of(edge[0] for edge in edges),
        heads=texts_of(edge[1] for edge in edges),
        is_directed=np.full(len(edges), graph.is_directed()),
        edges=pd.DataFrame([edge[2] for edge in edges], range(len(edges))),
        node_ids=texts_of(node[0] for node in nodes),
        nodes=pd.DataFrame([node[1] for node in nodes], range(len(nodes))),
        about=graph.graph,
    )


def _without(frame: pd.DataFrame, *names: str) -> pd.DataFrame:
    return frame.loc[:, [plain_heading(str(heading)) not in names for heading in frame]]
