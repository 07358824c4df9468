"""The linear program of a window: pack as much of whole covers as fits into the sites' openness.

Its dual weighs the sites so that every cover weighs one and the openness least. Covers are found
as they are needed. The search that finds no more is the proof of the weights, so no rounding in
the simplex can make them false.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc.models.last_mile.lagrangian.relaxation import covers
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.covers import Stack, weigh

NEED = 1 - 1e-6
_MOST_PIVOTS = 30_000
_COVERS_KEPT, _COVERS_TRIED = 400, 8
_TINY = 1e-9


class _Simplex(NamedTuple):
    """Row j of the `tableau` is column j of the basis inverse, and then site j's weight. Its last
    row is the basic values, and then the amount packed. `known` lists the latest covers."""

    tableau: Floats
    entering: Floats
    weights: Floats
    known: Ints


def lightest_weights(neighbourhoods: Ints, room: Floats, enough: float) -> Floats | None:
    """Weights that no cover sums to less than NEED, unless `enough` can be packed."""
    sites = len(room)
    tableau = np.eye(sites + 1)
    tableau[sites] = *room, 0.0
    known = np.empty(_COVERS_KEPT, np.int64)
    simplex = _Simplex(tableau, np.empty(sites + 1), np.empty(sites), known)
    return (
        simplex.weights
        if _pack(neighbourhoods, enough, simplex, covers.empty_stack(len(neighbourhoods)))
        else None
    )


@compiled
def _pack(neighbourhoods: Ints, enough: float, simplex: _Simplex, stack: Stack) -> bool:
    tableau, weights, sites, count = simplex.tableau, simplex.weights, len(simplex.weights), 0
    turn = 0
    for _ in range(_MOST_PIVOTS):
        if tableau[sites, sites] > enough:
            return False
        column, gain, steepest = 0, 0.0, 0.0
        for site in range(sites):
            weights[site] = tableau[site, sites] if tableau[site, sites] > _TINY else 0.0
            if tableau[site, sites] < -_TINY:
                steepness = _enter(simplex, 1 << site, gain)
                if steepness > steepest:
                    column, steepest = 1 << site, steepness
        if not column:
            gain = 1.0
            known, tried = simplex.known[:count], 0
            for _ in range(len(known)):
                turn = turn + 1 if turn + 1 < len(known) else 0
                if weigh(known[turn], weights) < NEED:
                    steepness, tried = _enter(simplex, known[turn], gain), tried + 1
                    if steepness > steepest:
                        column, steepest = known[turn], steepness
                    if tried == _COVERS_TRIED:
                        break
        if not column:
            column = covers.cover_below(neighbourhoods, weights, NEED, stack)
            if column <= 0:
                return column == covers.NO_COVER
            simplex.known[count % len(simplex.known)] = column
            count += 1
        _enter(simplex, column, gain)
        if not _pivot(tableau, simplex.entering):
            return False
    return False


@compiled
def _enter(simplex: _Simplex, sites: int, gain: float) -> float:
    """Work out the entering column. Returns the square of its gain for each unit moved."""
    entering = simplex.entering
    for place in range(len(entering)):
        entering[place] = 0.0
    while sites:
        row = simplex.tableau[trailing_zeros(sites)]
        for place in range(len(entering)):
            entering[place] += row[place]
        sites &= sites - 1
    entering[-1] -= gain
    length = 1.0
    for place in range(len(entering) - 1):
        length += entering[place] ** 2
    return float(entering[-1] ** 2 / length)


@compiled
def _pivot(tableau: Floats, entering: Floats) -> bool:
    values, leaving, ratio = tableau[-1], -1, np.inf
    for basic in range(len(entering) - 1):
        if entering[basic] > 1e-7 and values[basic] < ratio * entering[basic]:
            leaving, ratio = basic, values[basic] / entering[basic]
    for position in range(len(tableau) if leaving >= 0 else 0):
        row = tableau[position]
        amount = row[leaving] / entering[leaving]
        for place in range(len(entering) if amount else 0):
            row[place] -= amount * entering[place]
        row[leaving] = amount
    return leaving >= 0
