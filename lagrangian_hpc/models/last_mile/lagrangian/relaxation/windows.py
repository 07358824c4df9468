"""Window cuts: what every cover of a small window of sites obeys, and the relaxation does not.

The relaxation covers households with fractions of sites. For one window, the weights that every
whole cover sums to one, and the relaxation's openness to least, solve a small linear program.
Its dual packs covers into the openness, with covers found as they are needed. The search that
finds no more of them is the proof of the cut, so no rounding in the simplex can make it false.
"""

from dataclasses import dataclass
from time import monotonic

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc.engine.stopping import interrupted
from lagrangian_hpc.models.last_mile.lagrangian.relaxation import covers
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.covers import Stack, size_of, weigh
from lagrangian_hpc.models.last_mile.network import NO_SITE

_TIGHT = 0.1
_LEAST_VIOLATION = 0.01
_OPENNESS_FLOOR = 0.003
_NEED = 1 - 1e-6
_MOST_PIVOTS = 3000


@dataclass(frozen=True)
class Cut:
    """Every plan's open `sites` have `weights` that sum to `need` or more."""

    sites: Ints
    weights: Floats
    need: float


@dataclass(frozen=True)
class CoverMap:
    """What a rank needs to cut: each neighbourhood's sites, where they are and how open."""

    neighbourhoods: Indices
    starts: Ints
    cells: Ints
    points: Floats
    openness: Floats


@dataclass(frozen=True)
class Windows:
    """A task: look for a cut in a window of `size` sites around each of the `centres`."""

    centres: Ints
    size: int
    seed: int
    seconds: float

    def __call__(self, cover_map: CoverMap) -> list[Cut]:
        random, deadline = np.random.default_rng(self.seed), monotonic() + self.seconds
        cuts = []
        for centre in self.centres:
            if monotonic() > deadline or interrupted():
                break
            sites, rows = _window(cover_map, centre, self.size, random)
            if cut := separate(sites, rows, cover_map.openness[sites], random):
                cuts.append(cut)
        return cuts


def separate(sites: Ints, rows: Ints, openness: Floats, random: np.random.Generator) -> Cut | None:
    """The cut that this openness breaks most, if any. `rows` are masks over `sites`."""
    if len(rows) < 3:
        return None
    # A little openness everywhere keeps the weights of shut sites low, and the simplex moving.
    room = openness + _OPENNESS_FLOOR * random.uniform(0.5, 1.5, len(sites))
    enough = 1 - _LEAST_VIOLATION + (room - openness).sum() / max(openness.sum(), 1.0)
    weights, stack = np.zeros(len(sites)), covers.empty_stack(len(rows))
    tableau = np.column_stack([np.eye(len(sites)), room, np.zeros((len(sites), 2))])
    known = np.zeros(_MOST_PIVOTS, np.int64)
    if not _pack_covers(rows, tableau, enough, weights, known, stack):
        return None
    if weights @ openness > 1 - _LEAST_VIOLATION:
        return None
    kept, largest = np.flatnonzero(weights), weights.max()
    return Cut(sites[kept], weights[kept] / largest, _NEED / largest * (1 - 1e-12))


def _window(
    cover_map: CoverMap, centre: int, size: int, random: np.random.Generator
) -> tuple[Ints, Ints]:
    """Sites around the centre that hold many tight rows, and all the rows that they hold."""
    between = cover_map.points - cover_map.points[centre]
    distance = np.einsum("ij,ij->i", between, between)
    near = np.argpartition(distance, min(covers.MOST_SITES, len(distance) - 1))[: covers.MOST_SITES]
    near = near[np.argsort(distance[near], kind="stable")]
    starts, width = cover_map.starts, cover_map.neighbourhoods.shape[1]
    cells = np.concatenate([cover_map.cells[starts[site] : starts[site + 1]] for site in near])
    options = cover_map.neighbourhoods[np.unique(cells // width)]
    slack = np.where(options == NO_SITE, 0, cover_map.openness[options]).sum(axis=1) - 1
    masks = _masks(options, near, len(distance))
    tight = masks[(masks > 0) & (slack < _TIGHT)]
    window = _grow(tight, random.random(len(tight)), size)
    sites = near[window >> np.arange(len(near)) & 1 == 1]
    masks = _masks(options, sites, len(distance))
    return sites, masks[masks > 0]


def _masks(options: Indices, sites: Ints, all_sites: int) -> Ints:
    """Each neighbourhood as a mask over `sites`; negative if it reaches beyond them."""
    bit = np.full(all_sites + 1, np.iinfo(np.int64).min)
    bit[sites], bit[NO_SITE] = 1 << np.arange(len(sites)), 0
    return np.asarray(np.bitwise_or.reduce(bit[options], axis=1))


@compiled
def _grow(rows: Ints, luck: Floats, size: int) -> int:
    """Take in the row that adds the fewest and nearest sites, for as long as there is room."""
    window = 0
    while True:
        best, least = 0, np.inf
        for row in range(len(rows)):
            new = rows[row] & ~window
            if new and (rows[row] & window or not window) and size_of(new | window) <= size:
                cost = size_of(new) + luck[row] + np.log2(new) / 16
                if cost < least:
                    best, least = new, cost
        if not best:
            return window
        window |= best


@compiled
def _pack_covers(
    rows: Ints, tableau: Floats, enough: float, weights: Floats, known: Ints, stack: Stack
) -> bool:
    """Revised simplex. Says whether it ends with `weights` that no cover sums to less than _NEED.

    The tableau's columns are the basis inverse, then the values, the gains and the entering column.
    """
    sites, count = len(weights), 0
    value, gain, entering = sites, sites + 1, sites + 2
    for _ in range(_MOST_PIVOTS):
        packed, lightest = 0.0, 0
        for site in range(sites):
            packed += tableau[site, gain] * tableau[site, value]
            weights[site] = 0.0
            for basic in range(sites):
                weights[site] += tableau[basic, gain] * tableau[basic, site]
            lightest = site if weights[site] < weights[lightest] else lightest
        if packed > enough:
            return False
        column, is_cover = 1 << lightest, weights[lightest] > -1e-9
        if is_cover:
            for site in range(sites):
                weights[site] = weights[site] if weights[site] > 1e-9 else 0.0
            column, least = 0, _NEED
            for position in range(count):
                weight = weigh(known[position], weights)
                if weight < least:
                    column, least = known[position], weight
            if not column:
                column = covers.cover_below(rows, weights, _NEED, stack)
                if column <= 0:
                    return column == covers.NO_COVER
                known[count] = column
                count += 1
        leaving, ratio = -1, np.inf
        for basic in range(sites):
            rate = tableau[basic, entering] = weigh(column, tableau[basic])
            if rate > 1e-7 and tableau[basic, value] < ratio * rate:
                leaving, ratio = basic, tableau[basic, value] / rate
        if leaving < 0:
            return False
        for place in range(gain):
            tableau[leaving, place] /= tableau[leaving, entering]
        for basic in range(sites):
            rate = tableau[basic, entering]
            for place in range(gain if basic != leaving else 0):
                tableau[basic, place] -= rate * tableau[leaving, place]
        tableau[leaving, gain] = is_cover
    return False
