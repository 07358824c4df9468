"""Colours and sizes, each with its key for the legend. Sizes are radii or widths, in pixels."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from lagrangian_hpc._arrays import Array, Floats
from lagrangian_hpc.report.words import number, round_number

INK, GREY, BLUE, ORANGE = "#1c2733", "#a9b2bc", "#1f6fb2", "#d9620f"
# From light to dark, so it reads in print and with any colour vision.
HEAT = ("#fff3b8", "#fdc461", "#f5863a", "#d23b25", "#7d0f2b")
POINTS_PER_PIXEL = 0.75
_CATCHMENTS = (
    *("#5fa2dd", "#63bd72", "#a98ad6", "#c9b93f"),
    *("#e88fb8", "#3cc6c0", "#b08968", "#8b97a5"),
)
_IN_TURN = ("#12355b", "#1f6fb2", "#2fa69a", "#8fcf5a", "#ffd23f")
_NEIGHBOURS = 12


@dataclass(frozen=True, eq=False)
class Colours:
    """A layer's colours. `index` is each row's place in `palette`, which `key` names."""

    palette: tuple[str, ...]
    index: Array | int = 0  # or one place for all
    title: str = ""
    key: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Sizes:
    pixels: Floats | float
    title: str = ""
    key: tuple[tuple[str, float], ...] = ()


def plain(colour: str) -> Colours:
    return Colours((colour,))


def in_turn(count: int) -> tuple[str, ...]:
    """For things that follow each other, from dark to light."""
    channels = np.array([[*bytes.fromhex(colour[1:])] for colour in _IN_TURN])
    along, known = np.linspace(0, 1, count), np.linspace(0, 1, len(_IN_TURN))
    mixed = np.column_stack([np.interp(along, known, channel) for channel in channels.T])
    return tuple(f"#{bytes(colour).hex()}" for colour in mixed.round().astype(int).tolist())


def graded(values: ArrayLike, title: str = "Mean wait (min)", least_top: float = 10) -> Colours:
    """Even classes from zero, with round limits. The last is open if it holds an infinity.

    The darkest ends no lower than `least_top`, so that a trifle is not painted as an alarm.
    """
    amounts = np.nan_to_num(np.asarray(values, float), posinf=np.inf)
    top = amounts[np.isfinite(amounts)].max(initial=0)
    step = round_up(max(top, least_top) / len(HEAT))
    classes = len(HEAT) if np.isinf(amounts).any() else max(int(np.ceil(top / step - 1e-9)), 1)
    edges = step * np.arange(classes + 1)
    if np.isinf(amounts).any():
        edges[-1] = np.inf
    return classed(amounts, title, edges.tolist(), HEAT[:classes])


def classed(values: ArrayLike, title: str, edges: list[float], palette: tuple[str, ...]) -> Colours:
    """A value on an edge is in the class below it."""
    key = tuple(
        f"over {round_number(low)}"
        if high == np.inf
        else f"{round_number(low)} to {round_number(high)}"
        for low, high in pairwise(edges)
    )
    return Colours(palette, np.searchsorted(edges[1:-1], np.asarray(values, float)), title, key)


def catchments(stations: Floats, owner: Array) -> Colours:
    """Each row has its station's colour, which is the one that is used farthest away."""
    nearest = list(range(1, min(_NEIGHBOURS, len(stations)) + 1))
    colour = np.full(len(stations), -1)
    for station, near in enumerate(np.asarray(KDTree(stations).query(stations, nearest)[1])):
        used = [*dict.fromkeys(colour[near][colour[near] >= 0])]
        free = [shade for shade in range(len(_CATCHMENTS)) if shade not in used]
        colour[station] = free[station % len(free)] if free else used[-1]
    return Colours(_CATCHMENTS, colour[owner])


def by_area(counts: ArrayLike, title: str) -> Sizes:
    """Markers shrink as they grow in number, so that they leave the map to be seen."""
    amounts = np.asarray(counts)
    full_size = amounts.sum() / (amounts.max(initial=0) or 1)
    largest = np.clip(min(130 / np.sqrt(len(amounts) + 1), 80 / np.sqrt(full_size + 1)), 4.5, 13)
    return _sizes(amounts, title, largest / 3, largest, 0.5)


def by_width(flows: ArrayLike, title: str, widest: float = 8) -> Sizes:
    amounts = np.asarray(flows, float)
    return _sizes(amounts, title, 0.8, min(max(200 / np.sqrt(len(amounts) + 1), 2.5), widest), 1.0)


def round_up(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** np.floor(np.log10(value))
    return next(float(step * power) for step in (1, 2, 5, 10) if step * power >= value * 0.999999)


def _sizes(amounts: Array, title: str, least: float, most: float, power: float) -> Sizes:
    top = amounts.max(initial=0) or 1.0
    keyed = np.unique([amounts.min(), amounts.max()]) if len(amounts) else amounts
    pixels, samples = (np.maximum(most * (of / top) ** power, least) for of in (amounts, keyed))
    key = dict(zip(map(number, keyed), samples.tolist(), strict=True))
    return Sizes(pixels, title, tuple(key.items()))
