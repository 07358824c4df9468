"""Prove that every plan obeys some constraints: that its open sites weigh at least so much.

A plan opens a site of every household's neighbourhood. So a constraint holds if no lighter set of
its sites meets all the neighbourhoods that lie within them, which an exhaustive search decides.
"""

import numpy as np
import pandas as pd
from numba.cpython.unsafe.numbers import trailing_zeros
from scipy import sparse

from lagrangian_hpc._arrays import Floats, Indices, Ints, Texts
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc._threads import in_chunks
from lagrangian_hpc.models.bounds import UnprovenError
from lagrangian_hpc.models.last_mile.naming import named

_MOST_SITES = 63  # the bits of a mask
_MOST_STEPS = 50_000_000
_HOLDS, _GAVE_UP = -1, -2
_CONSTRAINTS_A_THREAD = 64


def prove_constraints(
    options: Indices, weights: sparse.csr_array, needs: Floats, ids: Texts, rows: Ints
) -> None:
    """Raise `UnprovenError` unless every plan's sites weigh `needs` in these `rows` of `weights`.

    `options` are the households' sites, padded with -1. No weight is negative.
    """
    neighbourhoods = pd.DataFrame(np.sort(options, axis=1)).drop_duplicates().to_numpy()
    neighbourhoods = neighbourhoods[np.argsort(neighbourhoods[:, -1])]
    ends = np.searchsorted(neighbourhoods[:, -1], np.arange(len(ids) + 1))
    by_last_site = np.split(neighbourhoods, ends)[1:]

    def prove(some: slice) -> None:
        place = np.full(len(ids) + 1, -1)
        for row in rows[some].tolist():
            cells = slice(*weights.indptr[row : row + 2])
            order = np.argsort(weights.data[cells])
            sites, weight = weights.indices[cells][order], weights.data[cells][order]
            place[sites] = np.arange(len(sites))
            near = np.concatenate([neighbourhoods[:0], *(by_last_site[site] for site in sites)])
            inside = place[near[((place[near] >= 0) | (near < 0)).all(axis=1)]]
            place[sites] = -1
            if fault := _fault(inside, weight, needs[row], ids[sites]):
                raise UnprovenError(f"row {row} of the multipliers {fault}")

    in_chunks(prove, len(rows), _CONSTRAINTS_A_THREAD)


def _fault(neighbourhoods: Ints, weight: Floats, need: float, ids: Texts) -> str | None:
    """`neighbourhoods` hold positions in `weight`, which ascends, or -1."""
    if need <= 0 or (np.append(weight, need)[neighbourhoods] >= need).all(axis=1).any():
        return None
    if len(weight) > _MOST_SITES:
        return f"has more than {_MOST_SITES} sites, too many to prove"
    bits = np.append(1 << np.arange(len(weight)), 0)[neighbourhoods]
    masks = np.bitwise_or.reduce(bits, axis=1)
    depths = len(weight) + 2
    unmet = np.zeros((depths, len(masks) + 1), np.int64)
    # Those whose lightest site is heaviest go first, which prunes most.
    unmet[0, :-1] = masks[np.argsort(-(masks & -masks), kind="stable")]
    chosen, untried, barred = np.zeros((3, depths), np.int64)
    spent, spare = np.zeros((2, depths))
    cover = _lighter_cover(unmet, weight, need, chosen, untried, barred, spent, spare)
    if cover == _HOLDS:
        return None
    if cover == _GAVE_UP:
        return f"could not be proved in {_MOST_STEPS:,} steps"
    is_open = cover >> np.arange(len(weight)) & 1 == 1
    opened = named("site", ids[is_open]) if cover else "none of its sites"
    return (
        f"is false: it asks for a weight of {need:.9g}, and a plan may open {opened}, with "
        f"{weight[is_open].sum():.9g}"
    )


@compiled
def _size(mask: int) -> int:
    size = 0
    while mask:
        mask, size = mask & (mask - 1), size + 1
    return size


@compiled
def _least_to_meet(unmet: Ints, weight: Floats, spare: Floats, enough: float) -> float:
    """Each neighbourhood in turn uses up, at all its sites, what the cheapest has to spare."""
    total = 0.0
    for site in range(len(weight)):
        spare[site] = weight[site]
    used_up = 0
    for mask in unmet:
        if not mask or total >= enough:
            break
        if mask & used_up:
            continue
        share, sites = np.inf, mask
        while sites:
            share, sites = min(share, spare[trailing_zeros(sites)]), sites & (sites - 1)
        total, sites = total + share, mask
        while sites:
            site = trailing_zeros(sites)
            spare[site] -= share
            used_up |= np.int64(spare[site] <= 0.0) << site
            sites &= sites - 1
    return total


@compiled
def _still_unmet(before: Ints, opened: int, barred: int, after: Ints) -> bool:
    """List the neighbourhoods left, narrowest first, then a zero. False if one has no site left."""
    count = 0
    for mask in before:
        if not mask:
            break
        if mask & opened:
            continue
        left, place = mask & ~barred, count
        if not left:
            return False
        size = _size(left)
        while place and _size(after[place - 1]) > size:
            after[place], place = after[place - 1], place - 1
        after[place], count = left, count + 1
    after[count] = 0
    return True


@compiled
def _lighter_cover(
    unmet: Ints,
    weight: Floats,
    need: float,
    chosen: Ints,
    untried: Ints,
    barred: Ints,
    spent: Floats,
    spare: Floats,
) -> int:
    """Sites that meet all of `unmet[0]` and weigh less than `need`; else _HOLDS or _GAVE_UP.

    Each depth tries the sites of its first unmet neighbourhood, and bars those that it has tried.
    """
    if not unmet[0, 0]:
        return 0
    depth, untried[0] = 0, unmet[0, 0]
    for _ in range(_MOST_STEPS):
        while not untried[depth]:
            depth -= 1
            if depth < 0:
                return _HOLDS
        site = trailing_zeros(untried[depth])
        bit, total, below = np.int64(1) << site, spent[depth] + weight[site], unmet[depth + 1]
        untried[depth] ^= bit
        if total < need and _still_unmet(unmet[depth], bit, barred[depth], below):
            if not below[0]:
                return chosen[depth] | bit
            if total + _least_to_meet(below, weight, spare, need - total) < need:
                chosen[depth + 1], spent[depth + 1] = chosen[depth] | bit, total
                untried[depth + 1], barred[depth + 1] = below[0], 0
                barred[depth] |= bit
                depth += 1
                continue
        barred[depth] |= bit
    return _GAVE_UP
