"""The parts that any page is built from. `frame.html` turns a `Page` of them into one file.

All text is shown as text, so users' names may stand anywhere.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import pandas as pd

from lagrangian_hpc.report.maps.backdrop import Backdrop
from lagrangian_hpc.report.maps.coordinates import Coordinates
from lagrangian_hpc.report.maps.layers import Details, Layer

_LABEL = "\0label"


class Link(NamedTuple):
    """`path` is that of another file, from the page's folder, with `/` between its parts."""

    text: str
    path: str


class Strong(NamedTuple):
    text: str


Paragraph = str | Sequence[str | Link | Strong]


@dataclass(frozen=True, eq=False)
class Text:
    """Paragraphs, then a list of `points`, then small print."""

    title: str
    paragraphs: Sequence[Paragraph] = ()
    points: Sequence[Paragraph] = ()
    note: str = ""


@dataclass(frozen=True, eq=False)
class Table:
    """A table of any length, to sort, search and leaf through. One with no rows is left out.

    The first of the `details` names a row. Rows start with the most of the column `by`, or else as
    they come. A row's name leads to its file among the `links` ("" for none), or to its place in
    the map's `layer`. Paper gets `most_printed` rows. `file` is where a reader finds all the rows
    if they are too many for the page.
    """

    title: str
    rows: pd.DataFrame
    details: Details
    by: str | None = None
    note: str = ""
    links: Sequence[str] = ()
    layer: Layer | None = None
    most_printed: int = 20
    file: str = ""

    @classmethod
    def of_layer(cls, title: str, layer: Layer, heading: str, **others: Any) -> Self:
        """With the layer's labels, under `heading`, and its details."""
        rows = layer.shown.assign(**{_LABEL: list(layer.labels)})
        heading = "Name" if heading in layer.details else heading
        return cls(title, rows, {heading: (_LABEL, str), **layer.details}, layer=layer, **others)


@dataclass(frozen=True, eq=False)
class Atlas:
    """A page's one map, with its legend. `layers` are drawn in order, over the `backdrop`.

    The layer named `stations` has its names shown first, and other layers' `served` refer to it.
    """

    coordinates: Coordinates
    layers: Sequence[Layer]
    caption: str = ""
    backdrop: Backdrop = field(default_factory=Backdrop)


@dataclass(frozen=True, eq=False)
class Picture:
    """An SVG file, as `figures.canvas.render` makes it, and `words` for one who cannot see it."""

    title: str
    svg: bytes
    words: str
    caption: str = ""


@dataclass(frozen=True, eq=False)
class Gallery:
    pictures: Sequence[Picture]


Section = Text | Table | Atlas | Gallery


@dataclass(frozen=True, eq=False)
class Page:
    """A page that opens with its answer.

    `warnings` and `context` stand above the `headline`, and the `figures` beside the `answer`.
    Paper starts with one sheet of these, the `sections` up to a map, and the `settings`, which are
    a job's as `run.settings` holds them. `method` says how the page was worked out.
    """

    title: str
    headline: str
    answer: Sequence[Paragraph] = ()
    figures: Mapping[str, str] = field(default_factory=dict)
    sections: Sequence[Section] = ()
    warnings: Sequence[str] = ()
    context: Sequence[Paragraph] = ()
    method: Sequence[str] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
