"""Simulated annealing that moves whole households among banks, for where they do not just fit.

The site search takes load to be a fluid. That fails where a station holds only a few rows of the
table, or is full, or where a budget has room for just so many chargers. A move here takes one
household to another bank, or to the place of one that moves on, or gives a bank another type.
"""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Array, Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled, float64, int64
from lagrangian_hpc.models.last_mile.equipment import Equipment
from lagrangian_hpc.models.last_mile.lagrangian.repacking.accounts import (
    COST,
    FINES,
    TOTALS,
    Accounts,
    add_to_bank,
    is_feasible,
    merit,
)
from lagrangian_hpc.models.last_mile.lagrangian.search.draws import below, exponential, uniform
from lagrangian_hpc.models.last_mile.lagrangian.search.household_moves import Choices
from lagrangian_hpc.models.last_mile.problem import NO_SITE


class Packing(NamedTuple):
    """Each household's `slot` and `kind`, and the `counts` by site and type."""

    slot: Indices
    kind: Indices
    counts: Indices

    def copy(self) -> "Packing":
        return Packing._make(np.copy(part) for part in self)


class Walk(NamedTuple):
    """The packing `now`, and the `best` that has kept every rule, whose cost is `least[0]`.

    `cells[starts[j]:starts[j + 1]]` are site j's places among the options. A move notes the banks
    that it changes, each as a site, a type and a count in `changed` and with its record in `saved`.
    """

    demand: Choices
    starts: Ints
    cells: Ints
    now: Packing
    best: Packing
    least: Floats
    random: Array
    changed: Ints
    saved: Array
    saved_totals: Floats


class Climate(NamedTuple):
    """So many `sweeps` of so many `moves`. Between two, a site's fine grows by `rise` if it is
    overloaded and else by `fall`, and a limit's price follows its use by `pull` of its stiffness.
    """

    sweeps: int
    moves: int
    temperature: float
    rise: float
    fall: float
    least_fine: float
    pull: float


@compiled
def _change(
    equipment: Equipment,
    accounts: Accounts,
    walk: Walk,
    turn: int,
    bank: tuple[int, int],
    load: float,
    members: int,
) -> None:
    site, kind = bank
    walk.changed[turn, 0], walk.changed[turn, 1] = site, kind
    if site != NO_SITE:
        walk.changed[turn, 2], walk.saved[turn] = accounts.counts[bank], accounts.banks[bank]
        add_to_bank(equipment, accounts, site, kind, load, members)


@compiled
def _keeps(accounts: Accounts, walk: Walk, changes: int, highest: float) -> bool:
    """Whether the merit is low enough. If not, the changes are undone."""
    if merit(accounts) < highest:
        return True
    for turn in range(changes - 1, -1, -1):
        site, kind = walk.changed[turn, 0], walk.changed[turn, 1]
        if site != NO_SITE:
            accounts.counts[site, kind], accounts.banks[site, kind] = (
                walk.changed[turn, 2],
                walk.saved[turn],
            )
    for place in range(TOTALS):
        accounts.totals[place] = walk.saved_totals[place]
    return False


@compiled
def _bank_of(walk: Walk, household: int) -> tuple[int, int]:
    site = walk.demand.options[household, walk.now.slot[household]]
    return int64(site), int64(walk.now.kind[household])


@compiled
def _draw_place(accounts: Accounts, walk: Walk, household: int) -> tuple[int, tuple[int, int]]:
    """A slot and its bank, which is mostly one that has chargers."""
    options, kinds = walk.demand.options[household], accounts.counts.shape[1]
    slot = below(walk.random, len(options))
    while (
        slot
        and options[slot] == NO_SITE
        and not (walk.demand.may_leave and slot == len(options) - 1)
    ):
        slot = below(walk.random, slot)
    site, kind = int64(options[slot]), below(walk.random, kinds)
    for _ in range(kinds if site != NO_SITE and uniform(walk.random) < 0.9 else 0):
        if accounts.counts[site, kind]:
            break
        kind = (kind + 1) % kinds
    return slot, (site, kind)


@compiled
def _further(walk: Walk, household: int, slot: int) -> float:
    detour = walk.demand.detour[household]
    return float(walk.demand.charges[household] * (detour[slot] - detour[walk.now.slot[household]]))


@compiled
def _move(
    equipment: Equipment,
    accounts: Accounts,
    walk: Walk,
    household: int,
    ejects: bool,
    highest: float,
) -> None:
    """Move a household, and if it `ejects`, give its place to another, or swap the two."""
    demand, now, old = walk.demand, walk.now, _bank_of(walk, household)
    (slot, new), load = _draw_place(accounts, walk, household), demand.charges[household]
    other, other_slot, other_load, other_old = household, slot, float64(0.0), old
    if ejects and old[0] != NO_SITE:
        cell = walk.starts[old[0]] + below(
            walk.random, walk.starts[old[0] + 1] - walk.starts[old[0]]
        )
        other, other_slot = divmod(walk.cells[cell], demand.options.shape[1])
        other_load, other_old = demand.charges[other], _bank_of(walk, other)
        if other_old == old:
            return
        for place in range(demand.options.shape[1] if uniform(walk.random) < 0.7 else 0):
            if demand.options[household, place] == other_old[0] != NO_SITE:
                slot, new = place, other_old
        accounts.totals[COST] += _further(walk, other, other_slot) * (new != old)
    if new == old:
        return
    accounts.totals[COST] += _further(walk, household, slot)
    comes, is_swap = int64(other != household), new == other_old
    _change(equipment, accounts, walk, int64(0), old, other_load - load, comes - 1)
    _change(
        equipment, accounts, walk, int64(1), new, load - other_load * is_swap, 1 - int64(is_swap)
    )
    third = other_old if comes and not is_swap else (int64(NO_SITE), int64(0))
    _change(equipment, accounts, walk, int64(2), third, -other_load, int64(-1))
    if _keeps(accounts, walk, int64(3), highest):
        now.slot[other], now.kind[other] = other_slot, old[1]
        now.slot[household], now.kind[household] = slot, new[1]


@compiled
def _retype(
    equipment: Equipment, accounts: Accounts, walk: Walk, household: int, highest: float
) -> None:
    """Move all of a household's bank to another type at its site."""
    old, kind = _bank_of(walk, household), below(walk.random, accounts.counts.shape[1])
    if old[0] == NO_SITE or kind == old[1]:
        return
    load, members = accounts.banks[old].load, accounts.banks[old].members
    _change(equipment, accounts, walk, int64(0), old, -load, -members)
    _change(equipment, accounts, walk, int64(1), (old[0], kind), load, members)
    if _keeps(accounts, walk, int64(2), highest):
        for cell in walk.cells[walk.starts[old[0]] : walk.starts[old[0] + 1]]:
            member = cell // walk.demand.options.shape[1]
            if _bank_of(walk, member) == old:
                walk.now.kind[member] = kind


@compiled
def _note(accounts: Accounts, walk: Walk) -> None:
    walk.least[0] = accounts.totals[COST]
    for household in range(len(walk.now.slot)):
        walk.best.slot[household] = walk.now.slot[household]
        walk.best.kind[household] = walk.now.kind[household]
    for site in range(len(accounts.counts)):
        for kind in range(accounts.counts.shape[1]):
            walk.best.counts[site, kind] = accounts.counts[site, kind]


@compiled
def run_sweeps(equipment: Equipment, accounts: Accounts, walk: Walk, climate: Climate) -> None:
    households, totals = len(walk.now.slot), accounts.totals
    for _ in range(climate.sweeps):
        totals[FINES], noted = 0.0, -households
        for site in range(len(accounts.fine)):
            overload = 0.0
            for bank in accounts.banks[site]:
                overload += bank.overload
            fine = accounts.fine[site] * (climate.rise if overload else climate.fall)
            accounts.fine[site] = min(max(fine, climate.least_fine), 1e4 * climate.least_fine)
            totals[FINES] += overload * accounts.fine[site]
        for site in range(len(accounts.fine)):
            for kind in range(accounts.counts.shape[1]):
                if (
                    accounts.counts[site, kind]
                    or accounts.banks[site, kind].members
                    or equipment.must_open[site]
                ):
                    add_to_bank(equipment, accounts, site, kind, float64(0.0), int64(0))
        for limit in range(COST):
            if accounts.stiffness[limit]:
                rise = (
                    climate.pull
                    * accounts.stiffness[limit]
                    * (totals[limit] - accounts.limits[limit])
                )
                accounts.limit_prices[limit] = max(accounts.limit_prices[limit] + rise, 0.0)
        for move in range(climate.moves):
            # To note a packing takes a while, so it is done only so often.
            if (
                totals[COST] < walk.least[0]
                and 50 * (move - noted) > households
                and is_feasible(accounts)
            ):
                _note(accounts, walk)
                noted = move
            for place in range(TOTALS):
                walk.saved_totals[place] = totals[place]
            highest = merit(accounts) + climate.temperature * exponential(walk.random)
            household, which = below(walk.random, households), uniform(walk.random)
            if which < 0.03:
                _retype(equipment, accounts, walk, household, highest)
            else:
                _move(equipment, accounts, walk, household, which < 0.6, highest)
