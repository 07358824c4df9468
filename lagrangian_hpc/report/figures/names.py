"""Names on a still map. None hides another, or a station."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.report.figures.canvas import label
from lagrangian_hpc.report.maps.backdrop import Place
from lagrangian_hpc.report.maps.layers import ID, MOST_LABELS, Layer
from lagrangian_hpc.report.maps.styles import INK, POINTS_PER_PIXEL

_HALO = {"fc": "#ffffffc0", "lw": 0, "pad": 0.5}
_STATION = {"size": 8, "weight": "bold", "color": INK}
_MARKER = {"size": 7.5, "color": "#55616e"}
_PLACE = {"size": 8, "style": "italic", "color": "#3d4955"}
_AREA = {"size": 8, "style": "italic", "weight": "bold", "color": "#5d5470"}
_OF_PLACES = {
    "point": (1.5, _PLACE, True),
    "node": (2.0, _PLACE, False),
    "area": (None, _AREA, False),
}
# In points, round the name of a place.
_APART = 6
_ON_TOP = 100


class _Name(NamedTuple):
    """`radius` is that of its marker, in points. An area's name has none."""

    text: str
    at: Floats
    radius: float | None
    style: dict[str, Any]
    has_dot: bool = False


def draw_names(axes: Axes, layers: Sequence[Layer], places: Sequence[Place], drawn: Floats) -> None:
    """Call it last, as it measures the figure."""
    axes.figure.canvas.figure.draw_without_rendering()
    by_name = {layer.name: layer for layer in layers}
    stations, depots = (
        [*_of_layer(by_name[name], drawn, style)] if name in by_name else []
        for name, style in (("stations", _STATION), ("depots", _MARKER))
    )
    towns = [_Name(place.name, place.at, *_OF_PLACES[place.kind]) for place in places]
    writer = _Writer(axes, stations[: 2 * MOST_LABELS])
    if len(stations) <= MOST_LABELS:
        writer.write(stations)
        writer.write(towns, apart=_APART)
    else:
        writer.write(towns, apart=_APART, may_cover=True)
        writer.write(stations if ID in by_name["stations"].details else [], MOST_LABELS // 3)
    writer.write(depots if len(depots) <= MOST_LABELS else [])


def _of_layer(layer: Layer, drawn: Floats, style: dict[str, Any]) -> Iterable[_Name]:
    for row in layer.drawing_order:
        radius = layer.pixels[row] * POINTS_PER_PIXEL
        yield _Name(layer.labels[row], drawn[layer.at[row]], radius, style)


class _Writer:
    """Boxes are in the figure's pixels."""

    def __init__(self, axes: Axes, stations: Sequence[_Name]) -> None:
        self._axes, self._pixels = axes, axes.figure.dpi / 72
        self._discs = [self._box(one.at, (0, 0), np.full(2, one.radius)) for one in stations]
        self._boxes = [artist.get_window_extent() for artist in axes.artists]  # The scale.
        self._texts: set[str] = set()

    def write(
        self,
        names: Iterable[_Name],
        most: int = MOST_LABELS,
        apart: int = 0,
        may_cover: bool = False,
    ) -> None:
        last = len(self._boxes) + most
        for name in names:
            is_new = name.style is _STATION or name.text not in self._texts
            is_inside = self._axes.viewLim.contains(*name.at)
            if len(self._boxes) < last and is_new and is_inside:
                self._write(name, apart, may_cover)

    def _write(self, name: _Name, apart: int, may_cover: bool) -> None:
        """On the first side that has room, if any has."""
        text = self._axes.annotate(
            label(name.text), (name.at[0], name.at[1]), (0, 0), textcoords="offset points"
        )
        text.set(**name.style, ha="center", va="center", in_layout=False, zorder=_ON_TOP)
        half = np.array(text.get_window_extent().size) / self._pixels / 2
        across, up = half + (name.radius or 0) + 2
        sides = [(across, 0), (-across, 0), (0, up), (0, -up)]
        if name.radius is None:
            sides = [(0, 0), (0, 2 * up), (0, -2 * up)]
        free = [
            side
            for side in sides
            if not self._box(name.at, side, half + apart).count_overlaps(self._boxes)
            and self._axes.bbox.count_contains(self._box(name.at, side, half).get_points()) == 2
        ]
        clear = [s for s in free if not self._box(name.at, s, half).count_overlaps(self._discs)]
        if not (usable := clear or (free if may_cover else [])):
            text.remove()
            return
        text.set(position=usable[0], bbox=_HALO)
        self._boxes.append(self._box(name.at, usable[0], half))
        self._texts.add(name.text)
        if name.has_dot:
            dot = {"ms": 2, "color": _PLACE["color"], "zorder": _ON_TOP}
            self._axes.plot(*name.at, "s", scalex=False, scaley=False)[0].set(**dot)

    def _box(self, at: Floats, offset: tuple[float, float], half: Floats) -> Bbox:
        middle = self._axes.transData.transform(at) + np.multiply(offset, self._pixels)
        return Bbox([middle - half * self._pixels, middle + half * self._pixels])
