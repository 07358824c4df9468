"""Covers of a few sites, held as bit masks: sets of sites that meet every neighbourhood."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc._compiled import compiled, int64, uint64

MOST_SITES = 62
NO_COVER, GAVE_UP = 0, -1

# Steps spent on finding a cheaper cover, once one is in hand.
_POLISH_STEPS = 200
_MOST_STEPS = 2_000_000


class Stack(NamedTuple):
    """The search's room. At each depth: the `neighbourhoods` and how many are `unmet`, the sites
    `chosen`, `allowed` and `untried`, and the `weight` so far. `rank` sorts the sites by weight,
    and `apart` lists neighbourhoods with no site in common.

    All searches on one stack share `steps_left[0]`.
    """

    neighbourhoods: Ints
    unmet: Ints
    chosen: Ints
    allowed: Ints
    untried: Ints
    weight: Floats
    rank: Ints
    ranked_weights: Floats
    apart: Ints
    steps_left: Ints


def empty_stack(neighbourhoods: int) -> Stack:
    depths = MOST_SITES + 2
    unmet, chosen, allowed, untried, rank, apart = np.zeros((6, depths), np.int64)
    weight, ranked = np.zeros((2, depths))
    masks = np.zeros((depths, neighbourhoods), np.int64)
    return Stack(
        masks, unmet, chosen, allowed, untried, weight, rank, ranked, apart, np.array([_MOST_STEPS])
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
def cover_below(neighbourhoods: Ints, weights: Floats, limit: float, stack: Stack) -> int:
    """A cover that weighs less than `limit`; or NO_COVER, which proves there is none; or GAVE_UP.

    Weights are not negative.
    """
    # A site that weighs nothing may as well be chosen.
    cover = 0
    for site in range(len(weights)):
        cover |= int64(weights[site] == 0.0) << site
    _rank(neighbourhoods, cover, weights, stack)
    if not stack.unmet[0]:
        return _pruned(neighbourhoods, cover) if limit > 0.0 else NO_COVER
    found = _search(limit, stack)
    if found <= 0:
        return found
    for site in range(len(weights)):
        cover |= (found >> stack.rank[site] & 1) << site
    return _pruned(neighbourhoods, cover)


@compiled
def _rank(neighbourhoods: Ints, chosen: int, weights: Floats, stack: Stack) -> None:
    """Stack the neighbourhoods that `chosen` leaves unmet, with sites numbered lightest first."""
    rank, unmet, count = stack.rank, stack.neighbourhoods[0], 0
    for site in range(len(weights)):
        lighter = 0
        for other in range(len(weights)):
            is_tied = (weights[other] == weights[site]) & (other < site)
            lighter += (weights[other] < weights[site]) | is_tied
        rank[site], stack.ranked_weights[lighter] = lighter, weights[site]
    for neighbourhood in neighbourhoods:
        if not neighbourhood & chosen:
            mask, left, place = 0, neighbourhood, count
            while left:
                mask |= 1 << rank[trailing_zeros(left)]
                left &= left - 1
            # The neighbourhoods that are dearest to meet go first: they make the best bounds.
            while place and unmet[place - 1] & -unmet[place - 1] < mask & -mask:
                unmet[place], place = unmet[place - 1], place - 1
            unmet[place], count = mask, count + 1
    stack.unmet[0], stack.chosen[0], stack.weight[0] = count, 0, 0.0
    stack.allowed[0], stack.untried[0] = (1 << len(weights)) - 1, unmet[0]


@compiled
def _search(limit: float, stack: Stack) -> int:
    """Depth first: try each site of the narrowest neighbourhood, and then bar it."""
    ranked, apart = stack.ranked_weights, stack.apart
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
        before, after = stack.neighbourhoods[depth], stack.neighbourhoods[depth + 1]
        # Neighbourhoods with no site in common each need one of their own.
        spare, packed, packs, count = limit - weight, 0, 0, uint64(0)
        for position in range(uint64(stack.unmet[depth])):
            mask = after[count] = before[position] & allowed
            is_unmet = not before[position] & bit
            count += uint64(is_unmet)
            if is_unmet & (not mask & packed):
                spare -= ranked[trailing_zeros(mask)] if mask else np.inf
                packed, apart[packs], packs = packed | mask, mask, packs + 1
                if spare <= 0.0:
                    break
        if spare <= 0.0:
            continue
        if not count:
            found, limit = stack.chosen[depth] | bit, weight
            steps_left = min(steps_left, _POLISH_STEPS)
            continue
        allowed = _lighter(allowed & ~packed, ranked, spare)
        for mask in apart[:packs]:
            allowed |= _lighter(mask, ranked, spare + ranked[trailing_zeros(mask)])
        narrowest = 1 << 62
        for position in range(count):
            narrowest = min(narrowest, size_of(after[position] & allowed) << 32 | int64(position))
        depth += 1
        stack.unmet[depth], stack.chosen[depth] = count, stack.chosen[depth - 1] | bit
        stack.weight[depth], stack.allowed[depth] = weight, allowed
        stack.untried[depth] = after[narrowest & 0xFFFFFFFF] & allowed
    return GAVE_UP if found == NO_COVER and depth >= 0 else found


@compiled
def _lighter(mask: int, ranked: Floats, limit: float) -> int:
    """The sites of the mask that weigh less than the limit."""
    left = mask
    while left and ranked[trailing_zeros(left)] < limit:
        left &= left - 1
    return mask ^ left


@compiled
def _pruned(neighbourhoods: Ints, cover: int) -> int:
    """Without the sites that it can spare, last first."""
    for site in range(MOST_SITES - 1, -1, -1):
        without, is_needed = cover & ~(1 << site), False
        for neighbourhood in range(len(neighbourhoods) if without != cover else 0):
            is_needed |= not neighbourhoods[neighbourhood] & without
        cover = cover if is_needed else without
    return cover
