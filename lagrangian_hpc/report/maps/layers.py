"""One kind of thing on a map: where each is, how it looks, and what there is to say of it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array
from lagrangian_hpc.report.maps.coordinates import Coordinates
from lagrangian_hpc.report.maps.styles import Colours, Sizes, by_area, plain
from lagrangian_hpc.report.words import Formatter

# By heading, a column and how to write it.
Details = Mapping[str, tuple[str, Formatter]]

# With more stations in view, their names would hide the map.
MOST_LABELS = 40
# The heading of the detail that holds the id of a thing with a name. Either finds it.
ID = "Id"
# No column of a user's starts so.
_ID = "\0id"


@dataclass(frozen=True, eq=False)
class Layer:
    """A set of map features of one kind, such as stations or roads.

    `table` has a row for each, and `at` its point of the `Coordinates`, or the points of a line.
    `name` is that of its GeoJSON file, which holds the whole table. `title` starts with a plural.
    The page shows `labels` and `details`, whose columns are the table's or only `for_page`.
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
    for_page: Mapping[str, Array] = field(default_factory=dict)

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

    @property
    def shown(self) -> pd.DataFrame:
        return self.table.assign(**self.for_page)

    def named(self, names: Iterable[str] | None) -> "Layer":
        """Labelled with these names, where they are not empty, and with the ids as a detail."""
        ids = np.array(self.labels, object)
        labels = ids if names is None else np.array([*names], object)
        if ((labels := np.where(labels == "", ids, labels)) == ids).all():
            return self
        details, for_page = {**self.details, ID: (_ID, str)}, {**self.for_page, _ID: ids}
        return replace(self, labels=[*labels], details=details, for_page=for_page)

    def located(self, coordinates: Coordinates) -> "Layer":
        """With each marker's position among its details, unless the map is a diagram."""
        if coordinates.is_diagram:
            return self
        x, y = coordinates.given[np.asarray(self.at, int)].T
        axes = {"Latitude": y, "Longitude": x} if coordinates.is_on_earth else {"x": x, "y": y}
        form = "{:z.5f}".format if coordinates.is_on_earth else "{:z.7g}".format
        details = {heading: (f"\0{heading}", form) for heading in axes}
        columns = {f"\0{heading}": values for heading, values in axes.items()}
        return replace(
            self, details={**self.details, **details}, for_page={**self.for_page, **columns}
        )

    def with_rows(self, rows: Array) -> "Layer":
        return replace(
            self,
            table=self.table.iloc[rows],
            at=[self.at[row] for row in rows],
            colours=replace(self.colours, index=self.colour_index[rows]),
            sizes=replace(self.sizes, pixels=self.pixels[rows]),
            labels=[self.labels[row] for row in rows],
            served=(),
            for_page={column: cells[rows] for column, cells in self.for_page.items()},
        )


def markers(
    name: str,
    title: str,
    ids: pd.Series,
    is_shown: Array,
    size: float,
    names: pd.Series | None = None,
) -> Layer:
    """Small white circles that have only a name. `ids` are those of the map's first points."""
    shown, at = ids[is_shown], np.flatnonzero(is_shown)
    layer = Layer(name, title, "circle", shown.to_frame(), at, plain("#fff"), Sizes(size), [*shown])
    return layer.named(None if names is None else names[is_shown])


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


def nodes_layer(nodes: pd.DataFrame) -> Layer:
    size, everyone = float(np.clip(25 / np.sqrt(len(nodes)), 0.3, 3)), np.ones(len(nodes), bool)
    return markers("nodes", "Nodes", nodes["id"], everyone, size, nodes.get("name"))


def from_to(nodes: Layer, ends: Array) -> list[str]:
    """A label for each link or trip."""
    return [f"{nodes.labels[one]} to {nodes.labels[other]}" for one, other in ends.tolist()]


def rows_of(ids: pd.Series, wanted: pd.Series | Sequence[str]) -> Array:
    return pd.Index(ids).get_indexer(pd.Index(wanted))


def ends_of(ids: pd.Series, table: pd.DataFrame, columns: Sequence[str] = ("from", "to")) -> Array:
    return np.column_stack([rows_of(ids, table[end]) for end in columns])


def grouped(owner: Array, owners: int) -> list[Array]:
    """The rows of each owner."""
    order = np.argsort(owner, kind="stable")
    return np.split(order, np.searchsorted(owner[order], np.arange(1, owners)))[:owners]
