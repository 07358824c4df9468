"""Simulated annealing over opening, closing and swapping sites.

A move is first screened in constant time with the ledger's tables, and only then priced with its
true queues. Groups may go unserved, at a penalty that grows for as long as they do.
"""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Array, Flags, Floats, Ints
from lagrangian_hpc._compiled import compiled, int64, uint32, uint64
from lagrangian_hpc.models.last_mile.lagrangian.search.groups import Groups
from lagrangian_hpc.models.last_mile.lagrangian.search.ledger import (
    BEST,
    SECOND,
    Ledger,
    book,
    change_site,
    enter,
)
from lagrangian_hpc.models.last_mile.lagrangian.search.tariff import Tariff, carry, wall_cost

_NONE = -1
# Moves a site between two raises of the penalties.
_MOVES_A_BEAT = 10
_NUDGES_A_BEAT = 0.3
# The share of priced moves that the screen may have overestimated.
_SCREEN_RISK = 0.03
# The share of rejected moves that are priced all the same, for the screen to learn from.
_SPOT_CHECKS = 0.002


class Walk(NamedTuple):
    """The annealer's own state.

    The first `free` sites may change. `penalty` is part of each group's fallback cost. `slack`
    is what the screen has learnt to add, for each kind of move. `best_open` and `best_offset`
    keep the best state that served everyone. `shift` and `taken` are room to work in.
    """

    free: int
    random: Array
    penalty: Floats
    slack: Floats
    best_open: Flags
    best_offset: Floats
    shift: Floats
    taken: Ints


@compiled
def _draw(walk: Walk) -> float:
    """Uniform on [0, 1), from a 64-bit linear congruential generator."""
    walk.random[0] = walk.random[0] * uint64(6364136223846793005) + uint64(1)
    return int64(walk.random[0] >> uint64(11)) * 2.0**-53


@compiled
def _price_move(
    groups: Groups,
    tariff: Tariff,
    ledger: Ledger,
    walk: Walk,
    opening: int,
    offset: float,
    closing: int,
    stamp: int,
) -> float:
    """The change in cost, before fixed costs and walls.

    A site that both opens and closes takes a new offset.
    """
    width, shift, change = uint32(groups.options.shape[1]), walk.shift, 0.0
    if opening != _NONE:
        drawn = 0.0
        for cell in range(uint64(groups.starts[opening]), uint64(groups.starts[opening + 1])):
            row, slot = divmod(uint32(groups.cells[cell]), width)
            load, site = groups.charges[row], uint32(ledger.site[row, BEST])
            cost = groups.detour[row, slot] + load * offset
            if cost < ledger.cost[row, uint32(site == closing)]:
                change += cost - ledger.cost[row, BEST] - load * offset
                shift[site] -= load
                drawn += load
                walk.taken[row] = stamp
        change += drawn * ledger.offset[opening]
        shift[opening] += drawn
    if closing != _NONE:
        for cell in range(uint64(groups.starts[closing]), uint64(groups.starts[closing + 1])):
            row = uint32(groups.cells[cell]) // width
            if ledger.site[row, BEST] == closing and walk.taken[row] != stamp:
                change += ledger.cost[row, SECOND] - ledger.cost[row, BEST]
                shift[closing] -= groups.charges[row]
                shift[uint32(ledger.site[row, SECOND])] += groups.charges[row]
    for site in range(len(shift) - 1):
        if shift[site] != 0.0 or site in (opening, closing):
            change -= shift[site] * ledger.offset[site]
            if ledger.is_open[site]:
                change -= carry(tariff, site, ledger.load[site])
            if site == opening or site != closing:
                change += carry(tariff, site, ledger.load[site] + shift[site])
            shift[site] = 0.0
    return change


@compiled
def _screen(tariff: Tariff, ledger: Ledger, opening: int, closing: int) -> tuple[float, int]:
    """A quick estimate of `_price_move`, up to a constant for each kind of move, and its kind."""
    if closing == _NONE:
        return -ledger.gain[opening], 0
    load, offset = ledger.load[closing], ledger.offset[closing]
    if opening == _NONE:
        return ledger.loss[closing] - carry(tariff, closing, load) + offset * load, 1
    saving = ledger.gain[opening] - ledger.loss[closing] + ledger.extra[closing, opening]
    return (offset - ledger.offset[opening]) * load - saving, 2


@compiled
def _raise_penalties(groups: Groups, ledger: Ledger, walk: Walk, step: float) -> float:
    """Make going unserved dearer for the groups that do. Returns the rise in cost."""
    nowhere, rise = len(ledger.is_open) - 1, 0.0
    for group in range(len(groups.charges) if ledger.members[nowhere] else 0):
        if ledger.site[group, BEST] == nowhere:
            book(groups, ledger, group, int64(-1))
            walk.penalty[group] += step * groups.share[group]
            ledger.fallback[group] += step * groups.share[group]
            enter(groups, ledger, group)
            rise += step * groups.share[group]
    return rise


@compiled
def _pick_move(groups: Groups, ledger: Ledger, walk: Walk) -> tuple[int, int]:
    """The site to open and the site to close. Swaps are between sites that share a group."""
    site = int64(_draw(walk) * walk.free)
    other, width = int64(_NONE), groups.options.shape[1]
    first, size = groups.starts[site], groups.starts[site + 1] - groups.starts[site]
    if size and _draw(walk) > 0.1:
        row = uint32(groups.cells[first + int64(_draw(walk) * size)]) // uint32(width)
        if ledger.is_open[site]:
            other = int64(groups.options[row, int64(_draw(walk) * width)])
        else:
            other = int64(ledger.site[row, BEST])
        if other >= walk.free or ledger.is_open[other] == ledger.is_open[site]:
            other = int64(_NONE)
    return (other, site) if ledger.is_open[site] else (site, other)


@compiled
def _make_move(groups: Groups, ledger: Ledger, opening: int, offset: float, closing: int) -> None:
    if opening != _NONE:
        change_site(groups, ledger, opening, opening != _NONE, offset)
    if closing not in (_NONE, opening):
        change_site(groups, ledger, closing, closing == opening, ledger.offset[closing])


@compiled
def anneal(
    groups: Groups,
    tariff: Tariff,
    ledger: Ledger,
    walk: Walk,
    beats: int,
    heat: float,
    penalty_step: float,
    nudge: float,
) -> bool:
    """Walk at one heat from blank tables. Says whether any state served every group.

    A few moves try a new offset for an open site, up to `nudge` away.
    """
    for group in range(len(groups.charges)):
        walk.taken[group] = -1
        enter(groups, ledger, group)
    sites = site_cost = 0.0
    for site in range(len(ledger.is_open)):
        sites += ledger.is_open[site] * tariff.uses[site, 0]
        site_cost += ledger.is_open[site] * tariff.uses[site, 1]
    above_best, stamp = -np.inf, 0
    for _ in range(beats):
        for move in range(_MOVES_A_BEAT * walk.free):
            if above_best < 0.0 and ledger.members[-1] == 0:
                above_best = 0.0
                for site in range(len(ledger.is_open)):
                    walk.best_open[site] = ledger.is_open[site]
                    walk.best_offset[site] = ledger.offset[site]
            new_sites, new_site_cost = sites, site_cost
            fixed, estimate, kind, allowed = 0.0, 0.0, _NONE, 0.0
            if move < _NUDGES_A_BEAT * walk.free:
                opening = closing = int64(_draw(walk) * walk.free)
                if not ledger.is_open[opening]:
                    continue
                offset = ledger.offset[opening] + nudge * (2.0 * _draw(walk) - 1.0) ** 3
            else:
                opening, closing = _pick_move(groups, ledger, walk)
                offset = ledger.offset[opening]
                # _NONE reads the last site's entries, which are all zero.
                new_sites += tariff.uses[opening, 0] - tariff.uses[closing, 0]
                new_site_cost += tariff.uses[opening, 1] - tariff.uses[closing, 1]
                fixed = tariff.fixed[opening] - tariff.fixed[closing]
                fixed += wall_cost(tariff, new_sites, new_site_cost)
                fixed -= wall_cost(tariff, sites, site_cost)
                estimate, kind = _screen(tariff, ledger, opening, closing)
                allowed = -heat * np.log(1.0 - _draw(walk))
                if estimate + walk.slack[kind] + fixed > allowed and _draw(walk) > _SPOT_CHECKS:
                    continue
            stamp += 1
            change = _price_move(groups, tariff, ledger, walk, opening, offset, closing, stamp)
            if kind != _NONE:
                walk.slack[kind] += heat * (_SCREEN_RISK - (change < estimate + walk.slack[kind]))
            if change + fixed < allowed - 1e-6 * heat:
                _make_move(groups, ledger, opening, offset, closing)
                sites, site_cost = new_sites, new_site_cost
                above_best += change + fixed
        above_best += _raise_penalties(groups, ledger, walk, penalty_step)
    return above_best > -np.inf
