"""What each site saves and carries when open, kept up to date as sites open and close.

These tables play the part of Resende and Werneck's (2007) for the p-median problem. Each group goes
to the open site with the least detour plus *offset*, a price per charge that stands in for the
site's queue. What a neighbourhood gives its sites depends only on which of them are open, its
*pattern*, so it is worked out once and looked up after.

Sums are whole numbers and never drift. A saving and a load share one word, high half and low, so
one addition moves both.
"""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Array, Flags, Floats, Ints
from lagrangian_hpc._compiled import compiled, int64, uint32, uint64
from lagrangian_hpc.models.last_mile.lagrangian.search.groups import Groups
from lagrangian_hpc.models.last_mile.lagrangian.search.neighbourhoods import (
    Neighbourhoods,
    index_neighbourhoods,
)

_HALF = 32
# Detours may fill this much of a half, and penalties as much again.
_ROOM = 2**30 - 1
_MOST_WAYS_LOG2, _MOST_MEMO_WORDS = 8, 2**23
_USUAL_WIDTH = 8
_STATE = np.dtype([(field, np.int64) for field in ("key", "open", "open_sum", "penalty")])
WHOLE, CAPTIVE = 0, 1


class MoveTable(NamedTuple):
    """The gains and losses from which every move of an anneal is costed.

    `tally[site]` holds what the site saves and carries if it is open, all others as they are: the
    WHOLE, and the CAPTIVE part from neighbourhoods that have no other site open. `effect` is what
    toggling a site would add to the tallies near it, unless it `is_stale`.

    `cost` and `charges` are by group, in the two `units`. Costs are below zero, which is what an
    unserved group pays; its neighbourhood pays a penalty. A neighbourhood's `state` is its key, the
    count and the sum of its open slots, and that penalty. Its `memo[way]` is its part of the tally
    under the pattern `memo_key[way]`, whose last bits are the way. A key is the exclusive or of the
    open slots' `codes`.
    """

    neighbourhoods: Neighbourhoods
    is_open: Flags
    tally: Ints
    effect: Ints
    is_stale: Flags
    scratch: Ints
    units: Floats
    cost: Ints
    charges: Ints
    state: Array
    most_penalty: int
    codes: Ints
    memo: Ints
    memo_key: Array


def _codes(width: int, ways: int) -> Ints:
    """All odd, so that the patterns before and after a change never share a way."""
    bits = ways.bit_length() - 1
    codes = np.random.default_rng(0).integers(2**30, size=width)
    codes[:bits] = codes[:bits] << bits & (2**30 - 1) | 1 << np.arange(bits)
    return codes | 1


def blank_table(groups: Groups, is_open: Flags) -> MoveTable:
    index = index_neighbourhoods(groups)
    count, width = index.options.shape
    affordable = (_MOST_MEMO_WORDS // (count * width + 1)).bit_length() - 1
    ways = 2 ** max(min(width, _MOST_WAYS_LOG2, affordable), 1)
    load_unit = groups.charges.sum() / _ROOM or 1.0
    return MoveTable(
        neighbourhoods=index,
        is_open=is_open,
        tally=np.zeros((len(is_open), 2), np.int64),
        effect=np.zeros((len(index.near), 2), np.int64),
        is_stale=np.ones(len(is_open), bool),
        scratch=np.zeros((len(is_open), 2), np.int64),
        units=np.array([1.0, load_unit]),
        cost=np.zeros(groups.options.shape, np.int64),
        charges=(groups.charges / load_unit).astype(np.int64),
        state=np.zeros(count, _STATE),
        most_penalty=_ROOM // int(np.diff(index.starts).max(initial=1)),
        codes=_codes(width, ways),
        memo=np.empty((ways, count, width), np.int64),
        memo_key=np.empty((ways, count), np.int32),
    )


def reprice(groups: Groups, table: MoveTable, offset: Floats, penalty: Floats, grain: float) -> int:
    """Start afresh at these offsets and penalties. Returns the number of neighbourhoods unserved.

    Money is counted in `grain`s, or in larger units if a tally could overflow.
    """
    spread = np.zeros(len(offset))
    _spread(groups, offset, spread)
    table.units[0] = unit = max(grain, 2 * spread.max() / _ROOM)
    table.memo_key[:], table.tally[:], table.state[:] = -1, 0, 0
    table.is_stale[:] = True
    _count_costs(groups, table, offset)
    return _enter_neighbourhoods(
        table, np.minimum(penalty / unit, table.most_penalty).astype(np.int64)
    )


def penalties(table: MoveTable) -> Floats:
    return np.asarray(table.state["penalty"] * table.units[0])


def has_free_load(table: MoveTable) -> Flags:
    """Whether each site draws any load that could go elsewhere."""
    return np.asarray(table.tally[:, WHOLE] != table.tally[:, CAPTIVE])


@compiled
def _worst_cost(groups: Groups, offset: Floats, group: int) -> float:
    worst = -np.inf
    for slot in range(groups.options.shape[1]):
        site = uint32(groups.options[group, slot])
        if site < len(offset) - 1:
            worst = max(worst, groups.detour[group, slot] + groups.charges[group] * offset[site])
    return worst


@compiled
def _spread(groups: Groups, offset: Floats, spread: Floats) -> None:
    """The most that each site could save in detours and offsets."""
    for group in range(len(groups.charges)):
        worst = _worst_cost(groups, offset, group)
        for slot in range(groups.options.shape[1]):
            site = uint32(groups.options[group, slot])
            spread[site] += (
                worst - groups.detour[group, slot] - groups.charges[group] * offset[site]
            )
    spread[-1] = 0.0


@compiled
def _count_costs(groups: Groups, table: MoveTable, offset: Floats) -> None:
    for group in range(len(groups.charges)):
        worst = _worst_cost(groups, offset, group)
        for slot in range(groups.options.shape[1]):
            site = uint32(groups.options[group, slot])
            cost = groups.detour[group, slot] + groups.charges[group] * offset[site]
            is_site = site < len(offset) - 1
            table.cost[group, slot] = int64((cost - worst) / table.units[0] - 1.5) * is_site


@compiled
def _work_out(table: MoveTable, neighbourhood: int, way: int, key: int) -> None:
    """Fill the memo for a neighbourhood's present pattern."""
    options, width = table.neighbourhoods.options, uint64(table.neighbourhoods.options.shape[1])
    table.memo_key[way, neighbourhood] = key
    for slot in range(width):
        table.memo[way, neighbourhood, slot] = 0
    first_group = table.neighbourhoods.first_group
    for group in range(
        uint64(first_group[neighbourhood]), uint64(first_group[neighbourhood + uint64(1)])
    ):
        best = second = int64(0)
        best_slot = uint64(0)
        for slot in range(width):
            cost = table.cost[group, slot] * table.is_open[options[neighbourhood, slot]]
            best_slot = slot if cost < best else best_slot
            second, best = min(second, max(cost, best)), min(best, cost)
        for slot in range(width):
            cost = table.cost[group, slot]
            wins = (cost < 0) & (cost - (slot <= best_slot) < best)
            saving = (second if slot == best_slot else best) - cost
            table.memo[way, neighbourhood, slot] += wins * (
                (saving << _HALF) + table.charges[group]
            )


@compiled
def _enter_neighbourhoods(table: MoveTable, penalty: Ints) -> int:
    options, unserved = table.neighbourhoods.options, 0
    for neighbourhood in range(uint64(len(options))):
        for slot in range(options.shape[1]):
            if table.is_open[options[neighbourhood, slot]]:
                table.state[neighbourhood].key ^= table.codes[slot]
                table.state[neighbourhood].open += 1
                table.state[neighbourhood].open_sum += slot
        key = table.state[neighbourhood].key
        way = uint64(key & (len(table.memo) - 1))
        _work_out(table, neighbourhood, way, key)
        for slot in range(options.shape[1]):
            site, part = options[neighbourhood, slot], table.memo[way, neighbourhood, slot]
            table.tally[site, WHOLE] += part
            table.tally[site, CAPTIVE] += part * (
                table.state[neighbourhood].open == table.is_open[site]
            )
        _penalise(table, neighbourhood, penalty[neighbourhood])
        unserved += table.state[neighbourhood].open == 0
    return unserved


@compiled
def _penalise(table: MoveTable, neighbourhood: int, rise: int) -> None:
    table.state[neighbourhood].penalty += rise
    options, count = table.neighbourhoods.options, table.state[neighbourhood].open
    if count <= 1:
        first = table.state[neighbourhood].open_sum
        for slot in range(first, first + 1 if count else options.shape[1]):
            table.tally[options[neighbourhood, slot], WHOLE] += rise << _HALF
            table.tally[options[neighbourhood, slot], CAPTIVE] += rise << _HALF


@compiled
def raise_penalties(table: MoveTable, step: float) -> float:
    """Make going unserved dearer for the neighbourhoods that do. Returns the rise in cost."""
    total, units = 0, int64(step / table.units[0]) + 1
    for neighbourhood in range(uint64(len(table.state))):
        if table.state[neighbourhood].open == 0:
            rise = min(units, table.most_penalty - table.state[neighbourhood].penalty)
            _penalise(table, neighbourhood, rise)
            for slot in range(table.neighbourhoods.options.shape[1]):
                table.is_stale[table.neighbourhoods.options[neighbourhood, slot]] = True
            total += rise
    return float(total * table.units[0])


@compiled
def fade_penalties(table: MoveTable, share: float) -> None:
    """Lower the penalties of the neighbourhoods that are served, which leaves the cost as it is."""
    for neighbourhood in range(uint64(len(table.state))):
        if table.state[neighbourhood].open:
            _penalise(table, neighbourhood, -int64(share * table.state[neighbourhood].penalty))
    for site in range(len(table.is_stale)):
        table.is_stale[site] = True


@compiled
def look_ahead(table: MoveTable, site: int) -> None:
    """Bring a site's `effect` up to date."""
    index, state, memo, scratch = table.neighbourhoods, table.state, table.memo, table.scratch
    was_open, width = int64(table.is_open[site]), uint64(index.options.shape[1])
    sign, last_way = 1 - 2 * was_open, len(memo) - 1
    table.is_open[site] = not was_open
    for cell in range(index.starts[site], index.starts[site + 1]):
        neighbourhood = uint64(index.cells[cell, 0])
        key = state[neighbourhood].key ^ table.codes[index.cells[cell, 1]]
        before, after = uint64(state[neighbourhood].key & last_way), uint64(key & last_way)
        if table.memo_key[after, neighbourhood] != key:
            _work_out(table, neighbourhood, after, key)
        # A loop of known length is unrolled.
        if width == _USUAL_WIDTH:
            for slot in range(uint64(_USUAL_WIDTH)):
                change = memo[after, neighbourhood, slot] - memo[before, neighbourhood, slot]
                scratch[index.options[neighbourhood, slot], WHOLE] += change
        else:
            for slot in range(width):
                change = memo[after, neighbourhood, slot] - memo[before, neighbourhood, slot]
                scratch[index.options[neighbourhood, slot], WHOLE] += change
        # Without this site, it is captive to its only open site, or to any if none is open.
        others = state[neighbourhood].open - was_open
        if others <= 1:
            without, penalty = after if was_open else before, state[neighbourhood].penalty << _HALF
            first = uint64(state[neighbourhood].open_sum - was_open * int64(index.cells[cell, 1]))
            for slot in range(first, first + uint64(1) if others else width):
                other = index.options[neighbourhood, slot]
                scratch[other, WHOLE] -= sign * penalty
                scratch[other, CAPTIVE] -= sign * (penalty + memo[without, neighbourhood, slot])
    table.is_open[site], table.is_stale[site] = was_open, False
    scratch[site, WHOLE] = scratch[site, CAPTIVE] = 0
    for position in range(index.near_starts[site], index.near_starts[site + 1]):
        for part in range(2):
            table.effect[position, part] = scratch[index.near[position], part]
            scratch[index.near[position], part] = 0


@compiled
def toggle(table: MoveTable, site: int) -> int:
    """Open a closed site, or close an open one. Returns the change in neighbourhoods unserved."""
    index, state = table.neighbourhoods, table.state
    if table.is_stale[site]:
        look_ahead(table, site)
    for position in range(index.near_starts[site], index.near_starts[site + 1]):
        for part in range(2):
            table.tally[index.near[position], part] += table.effect[position, part]
            table.effect[position, part] = -table.effect[position, part]
        table.is_stale[index.near[position]] = True
    was_open = int64(table.is_open[site])
    table.is_open[site], table.is_stale[site] = not was_open, False
    sign, alone = 1 - 2 * was_open, 0
    for cell in range(index.starts[site], index.starts[site + 1]):
        neighbourhood = uint64(index.cells[cell, 0])
        alone += state[neighbourhood].open == was_open
        state[neighbourhood].key ^= table.codes[index.cells[cell, 1]]
        state[neighbourhood].open += sign
        state[neighbourhood].open_sum += sign * int64(index.cells[cell, 1])
    return -sign * alone


@compiled
def saving_in(table: MoveTable, tally: int) -> float:
    return float((tally >> _HALF) * table.units[0])


@compiled
def load_in(table: MoveTable, tally: int) -> float:
    return float((tally & (2**_HALF - 1)) * table.units[1])
