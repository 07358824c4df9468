"""The page's map as a figure, for slides and print."""

from collections.abc import Iterator
from textwrap import fill

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from lagrangian_hpc.report.content import Content
from lagrangian_hpc.report.figures.canvas import label
from lagrangian_hpc.report.figures.names import draw_names
from lagrangian_hpc.report.maps.backdrop import Backdrop
from lagrangian_hpc.report.maps.coordinates import Coordinates
from lagrangian_hpc.report.maps.layers import Layer
from lagrangian_hpc.report.maps.styles import GREY, INK, POINTS_PER_PIXEL, round_up
from lagrangian_hpc.report.words import round_number

_MOST_AS_VECTORS = 20_000


def draw_map(content: Content, figure: Figure) -> None:
    coordinates = content.coordinates
    layers = [layer for layer in content.layers if layer.shape != "route" and len(layer.table)]
    width, height = np.ptp(coordinates.drawn, axis=0) + 1e-9
    figure.set_size_inches(10, np.clip(1 + 7.5 * height / width, 5.5, 9))
    figure.set_layout_engine("constrained", h_pad=0.12)
    axes = figure.add_subplot()
    axes.update_datalim([coordinates.drawn.min(axis=0), coordinates.drawn.max(axis=0)])
    for order, layer in enumerate(layers):
        _draw_layer(axes, layer, coordinates, order)
    outlines = [*_draw_backdrop(axes, content.backdrop)]
    axes.autoscale_view()
    axes.set_aspect("equal", "datalim")
    axes.margins(0.06, 0.08)
    axes.set_axis_off()
    if coordinates.km_per_unit:
        km = round_up(max(width, height, 1e-3) * coordinates.km_per_unit / 10)
        text = f"{'' if coordinates.is_on_earth else 'about '}{round_number(km)} km"
        bar = AnchoredSizeBar(
            axes.transData, km / coordinates.km_per_unit, text, "lower left", frameon=False
        )
        axes.add_artist(bar)
    figure.supxlabel(fill(coordinates.note, 110), fontsize=9)
    keys = [key for layer in layers[::-1] for key in _keys(layer)] + outlines
    legend = figure.legend(handles=keys, loc="outside right center", labelspacing=0.7)
    for text_box in legend.get_texts():
        if text_box.get_text() in [layer.title for layer in layers]:
            text_box.set_fontweight("bold")
    draw_names(axes, layers, content.backdrop.places, coordinates.drawn)


def _draw_backdrop(axes: Axes, backdrop: Backdrop) -> Iterator[Artist]:
    """And gives its keys. It may reach far beyond the plan, so it does not widen the view."""
    for title, points, colour, order in (
        ("Boundaries", backdrop.boundaries, "#7d7391", 0.5),
        ("Roads", backdrop.roads, "#ccd2d9", -1),
    ):
        if len(points):
            line = Line2D(
                points[:, 0], points[:, 1], lw=0.7, color=colour, label=title, zorder=order
            )
            axes.add_artist(line).set(in_layout=False, rasterized=len(points) > _MOST_AS_VECTORS)
            yield line


def _draw_layer(axes: Axes, layer: Layer, coordinates: Coordinates, order: int) -> None:
    rows = layer.drawing_order
    points = coordinates.drawn[np.asarray(layer.at)[rows]]
    colours = np.array(layer.colours.palette)[layer.colour_index[rows]]
    sizes = layer.pixels[rows] * POINTS_PER_PIXEL
    shared = {"zorder": order, "rasterized": len(rows) > _MOST_AS_VECTORS}
    if layer.is_line:
        if layer.shape == "arrow":
            along = points[:, 1] - points[:, 0]
            right = along[:, ::-1] * (1, -1) / np.hypot(*along.T).clip(min=1e-12)[:, None]
            one_point = np.ptp(coordinates.drawn, axis=0).max() / 500
            points = points + (right * sizes[:, None] * one_point / 2)[:, None]
        lines = LineCollection(list(points), colors=colours, linewidths=sizes, capstyle="round")
        axes.add_collection(lines).set(**shared)
    elif layer.shape == "dot":  # One colour at a time is many times quicker.
        for colour in layer.colours.palette:
            dots = axes.plot(
                *points[colours == colour].T, "o", color=colour, mew=0, ms=2 * sizes[0]
            )
            dots[0].set(**shared)
    else:
        marker, edge = "s" if layer.shape == "square" else "o", np.minimum(sizes / 4, 0.7)
        x, y = points.T
        axes.scatter(x, y, 4 * sizes**2, colours, marker=marker, ec=INK, lw=edge).set(**shared)


def _keys(layer: Layer) -> list[Artist]:
    colours, sizes = layer.colours, layer.sizes

    def key(name: str, colour: str = "none", pixels: float = 5) -> Line2D:
        size = pixels * POINTS_PER_PIXEL
        if layer.is_line or colour == "none":
            return Line2D([], [], color=colour, linewidth=size, label=name)
        edge = "none" if layer.shape == "dot" else INK
        marker = "s" if layer.shape == "square" else "o"
        return Line2D([], [], ls="", marker=marker, ms=2 * size, mfc=colour, mec=edge, label=name)

    keys: list[Artist] = [
        key(layer.title, "none" if colours.key else colours.palette[0], layer.key_size)
    ]
    keys += [key(colours.title)] if colours.title else []
    keys += [
        key(label(name), colour) for name, colour in zip(colours.key, colours.palette, strict=False)
    ]
    keys += [key(sizes.title)] if sizes.key else []
    return keys + [key(name, GREY, pixels) for name, pixels in sizes.key]
