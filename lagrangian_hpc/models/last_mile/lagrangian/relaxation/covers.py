"""Covers of a few sites, held as bit masks: sets of sites that meet every row."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc._compiled import compiled, uint64

MOST_SITES = 62
NO_COVER, GAVE_UP = 0, -1

# Steps spent on finding a cheaper cover, once one is in hand.
_POLISH_STEPS = 60
_MOST_STEPS = 2_000_000


class Stack(NamedTuple):
    """The search's room. At each depth: the `rows` and how many are `unmet`, the sites
    `chosen`, `allowed` and `untried`, and the `weight` so far. `rank` sorts the sites by weight.

    All searches on one stack share `steps_left[0]`.
    """

    rows: Ints
    unmet: Ints
    chosen: Ints
    allowed: Ints
    untried: Ints
    weight: Floats
    rank: Ints
    ranked_weights: Floats
    steps_left: Ints


def empty_stack(rows: int) -> Stack:
    depths = MOST_SITES + 2
    unmet, chosen, allowed, untried, rank = np.zeros((5, depths), np.int64)
    weight, ranked = np.zeros((2, depths))
    masks = np.zeros((depths, rows), np.int64)
    return Stack(
        masks, unmet, chosen, allowed, untried, weight, rank, ranked, np.array([_MOST_STEPS])
    )


@compiled
def size_of(mask: int) -> int:
    size = 0
    while mask:
        mask &= mask - 1
        size += 1
    return size


@compiled
def weigh(mask: int, weights: Floats) -> float:
    total = 0.0
    while mask:
        total += weights[trailing_zeros(mask)]
        mask &= mask - 1
    return total


@compiled
def cover_below(rows: Ints, weights: Floats, limit: float, stack: Stack) -> int:
    """A cover that weighs less than `limit`; or NO_COVER, which proves there is none; or GAVE_UP.

    Weights are not negative.
    """
    sites, rank, ranked = len(weights), stack.rank, stack.ranked_weights
    for site in range(sites):
        rank[site] = 0
        for other in range(sites):
            rank[site] += weights[other] < weights[site] or (
                weights[other] == weights[site] and other < site
            )
        ranked[rank[site]] = weights[site]
    for row in range(len(rows)):
        mask, stack.rows[0, row] = rows[row], 0
        while mask:
            stack.rows[0, row] |= 1 << rank[trailing_zeros(mask)]
            mask &= mask - 1
    stack.unmet[0], stack.chosen[0], stack.weight[0] = len(rows), 0, 0.0
    stack.allowed[0], stack.untried[0] = (1 << sites) - 1, stack.rows[0, 0]

    found, depth, steps_left = NO_COVER, 0, stack.steps_left[0]
    while depth >= 0 and steps_left:
        if not stack.untried[depth]:
            depth -= 1
            continue
        steps_left -= 1
        stack.steps_left[0] -= 1
        bit = stack.untried[depth] & -stack.untried[depth]
        stack.untried[depth] ^= bit
        stack.allowed[depth] ^= bit
        weight, allowed = stack.weight[depth] + ranked[trailing_zeros(bit)], stack.allowed[depth]
        for site in range(sites - 1, -1, -1):
            if weight + ranked[site] < limit:
                break
            allowed &= ~(1 << site)
        # Rows with no site in common each need one of their own.
        at_least, packed, count, narrowest, width = weight, 0, 0, 0, 64
        for position in range(uint64(stack.unmet[depth])):
            mask = stack.rows[uint64(depth), position]
            if mask & bit:
                continue
            mask &= allowed
            if not mask & packed:
                at_least += ranked[trailing_zeros(mask)] if mask else np.inf
                packed |= mask
                if at_least >= limit:
                    break
            if size_of(mask) < width:
                narrowest, width = mask, size_of(mask)
            stack.rows[uint64(depth + 1), uint64(count)] = mask
            count += 1
        if at_least >= limit:
            continue
        if count:
            depth += 1
            stack.unmet[depth], stack.chosen[depth] = count, stack.chosen[depth - 1] | bit
            stack.weight[depth], stack.allowed[depth] = weight, allowed
            stack.untried[depth] = narrowest
        else:
            found, limit = stack.chosen[depth] | bit, weight
            steps_left = min(steps_left, _POLISH_STEPS)
    if found == NO_COVER:
        return NO_COVER if depth < 0 else GAVE_UP

    cover = 0
    for site in range(sites):
        cover |= (found >> rank[site] & 1) << site
    for site in range(sites - 1, -1, -1):
        without, is_needed = cover & ~(1 << site), False
        for row in range(len(rows) if without != cover else 0):
            is_needed |= not rows[row] & without
        cover = cover if is_needed else without
    return cover
