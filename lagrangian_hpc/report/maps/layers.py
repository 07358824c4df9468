"""One kind of thing on a map: where each is, how it looks, and what there is to say of it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array
from lagrangian_hpc.report.maps.styles import Colours, Sizes, by_area, plain
from lagrangian_hpc.report.words import Formatter

# By heading, a column and how to write it.
Details = Mapping[str, tuple[str, Formatter]]

# With more stations in view, their names would hide the map.
MOST_LABELS = 40
# The heading of the detail that holds the id of a thing with a name. Either finds it.
ID = "Id"


@dataclass(frozen=True, eq=False)
class Layer:
    """A set of map features of one kind, such as stations or roads.

    `table` has a row for each, and `at` its point of the `Coordinates`, or the points of a line.
    `name` is that of its GeoJSON file, which holds the whole table. `title` starts with a plural.
    The page shows `labels` and `details`.
    Dots are too many to point at, and a route is drawn only when it is picked. An arrow
    is one direction of a road, drawn beside the other. `served` lists, for each of the map's
    stations, the rows to bring out when that station is picked.
    """

    name: str
    title: str
    shape: Literal["dot", "circle", "square", "line", "arrow", "route"]
    table: pd.DataFrame
    at: Array | Sequence[Array]
    colours: Colours
    sizes: Sizes
    labels: Sequence[str] = ()
    details: Details = field(default_factory=dict)
    served: Sequence[Array] = ()

    @property
    def is_line(self) -> bool:
        return self.shape in ("line", "arrow", "route")

    @property
    def colour_index(self) -> Array:
        return np.broadcast_to(self.colours.index, len(self.table))

    @property
    def pixels(self) -> Array:
        return np.broadcast_to(self.sizes.pixels, len(self.table))

    @property
    def key_size(self) -> float:
        """Of its sample in the legend."""
        return float(np.clip(self.pixels.max(initial=0), 2, 4))

    @property
    def drawing_order(self) -> Array:
        """Wide lines go on top, and small markers."""
        return np.argsort(self.pixels * (1 if self.is_line else -1), kind="stable")

    def with_rows(self, rows: Array) -> "Layer":
        return replace(
            self,
            table=self.table.iloc[rows],
            at=[self.at[row] for row in rows],
            colours=replace(self.colours, index=self.colour_index[rows]),
            sizes=replace(self.sizes, pixels=self.pixels[rows]),
            labels=[self.labels[row] for row in rows],
            served=(),
        )


def markers(name: str, title: str, ids: pd.Series, is_shown: Array, size: float) -> Layer:
    """Small white circles that have only a name. `ids` are those of the map's first points."""
    shown, at = ids[is_shown], np.flatnonzero(is_shown)
    return Layer(name, title, "circle", shown.to_frame(), at, plain("#fff"), Sizes(size), [*shown])


def stations_layer(
    table: pd.DataFrame,
    at: Array,
    labels: Iterable[str],
    details: Details,
    colours: Colours,
    count: str = "count",
) -> Layer:
    """Circles whose area is the column `count`. Positions come from `at`, not from the table."""
    table = table.drop(columns=["x", "y", "lat", "lon"], errors="ignore")
    sizes = by_area(table[count], "Chargers")
    return Layer("stations", "Stations", "circle", table, at, colours, sizes, [*labels], details)


def nodes_layer(ids: pd.Series) -> Layer:
    size = float(np.clip(25 / np.sqrt(len(ids)), 0.3, 3))
    return markers("nodes", "Nodes", ids, np.ones(len(ids), bool), size)


def from_to(table: pd.DataFrame, start: str = "from", end: str = "to") -> list[str]:
    """A label for each link or trip."""
    return [f"{one} to {other}" for one, other in zip(table[start], table[end], strict=True)]


def rows_of(ids: pd.Series, wanted: pd.Series | Sequence[str]) -> Array:
    return pd.Index(ids).get_indexer(pd.Index(wanted))


def ends_of(ids: pd.Series, table: pd.DataFrame, columns: Sequence[str] = ("from", "to")) -> Array:
    return np.column_stack([rows_of(ids, table[end]) for end in columns])


def grouped(owner: Array, owners: int) -> list[Array]:
    """The rows of each owner."""
    order = np.argsort(owner, kind="stable")
    return np.split(order, np.searchsorted(owner[order], np.arange(1, owners)))[:owners]
