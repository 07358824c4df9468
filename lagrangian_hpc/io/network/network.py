"""What a model asks of the reader, and the network that it gets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices, Texts
from lagrangian_hpc.io.table import Table


@dataclass(frozen=True, kw_only=True)
class Needs:
    """`table` is the key of the links in `[data]`, and `goes_by` what the model's drivers count.

    By "time", a link with no speed takes `speed_kmh`. By "flow", links congest, and need a length
    only for a `length_for` some key. A model `at_one_speed` names the key that sets it.
    """

    table: str
    goes_by: Literal["time", "length", "flow"]
    most_nodes: int
    advice: str
    most_links: int | None = None
    speed_kmh: float | None = None
    at_one_speed: str = ""
    length_for: str = ""
    needs_km: bool = False
    counts_tolls: bool | None = False
    node_columns: Sequence[str] = ()
    telling_of_nodes: Sequence[str] = ()
    required_of_nodes: Sequence[str] = ()
    keeps_node_columns: bool = True
    is_on_earth: bool = False


@dataclass(frozen=True, eq=False)
class Figures:
    """By link, and NaN where a model has no need of one.

    Lengths and times keep the file's units, so that nothing is lost in converting them back.
    """

    length: Floats
    time: Floats
    capacity: Floats
    b: Floats
    power: Floats
    toll: Floats
    km_per_unit: float | None = None
    minutes_per_unit: float = 1.0

    @property
    def km(self) -> Floats:
        return self.length * (self.km_per_unit or np.nan)

    @property
    def minutes(self) -> Floats:
        return self.time * self.minutes_per_unit


@dataclass(frozen=True, eq=False)
class Nodes:
    """By node. No path passes one unless `is_through`, and no place joins one that `is_fenced`.

    `row` is its place in the job's `table` of nodes, or -1. A `zone` may be "".
    """

    ids: Texts
    is_through: Flags
    is_fenced: Flags
    x: Floats
    y: Floats
    zone: Texts
    row: Indices
    table: Table | None
    is_on_earth: bool

    def others(self, ids: Texts, x: Floats, y: Floats) -> "Nodes":
        """Further nodes on the same map, which no path passes."""
        no, zone = np.zeros(len(ids), bool), np.full(len(ids), "", object)
        row = np.full(len(ids), -1, np.int32)
        return Nodes(ids, no, no, x, y, zone, row, self.table, self.is_on_earth)


@dataclass(frozen=True, eq=False)
class Network:
    """One-way links, whose `tail` and `head` are positions among the nodes.

    If it `is_two_way`, each has one back. The weights are a TNTP file's, in its units. If it
    `has_places`, the job's nodes are places that were joined to a map.
    """

    source: str
    nodes: Nodes
    tail: Indices
    head: Indices
    figures: Figures
    is_two_way: bool
    is_extract: bool = False
    toll_weight: float = 0.0
    length_weight: float = 0.0
    has_places: bool = False

    def with_nodes(self, added: Nodes, new: Indices, old: Indices, km: Floats) -> "Network":
        """Each `new` one of those `added` is joined both ways to an `old` one, in no time."""
        nodes: dict[str, Any] = {
            name: np.append(values, vars(added)[name])
            for name, values in vars(self.nodes).items()
            if isinstance(values, np.ndarray)
        }
        own = {"length": km / (self.figures.km_per_unit or 1), "capacity": np.ones(len(km))}
        figures: dict[str, Any] = {
            name: np.append(values, np.tile(own.get(name, np.zeros(len(km))), 2))
            for name, values in vars(self.figures).items()
            if isinstance(values, np.ndarray)
        }
        new = new + np.int32(len(self.nodes.ids))
        return replace(
            self,
            nodes=replace(added, **nodes),
            tail=np.concatenate([self.tail, new, old]),
            head=np.concatenate([self.head, old, new]),
            figures=replace(self.figures, **figures),
        )
