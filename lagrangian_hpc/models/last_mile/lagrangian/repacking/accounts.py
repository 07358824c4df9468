"""A plan's exact cost as households come and go, in which each bank takes the count that suits it.

Rules may be broken on the way. A bank pays its site's *fine* for each charge beyond its capacity,
and the limits are an augmented Lagrangian (Rockafellar, 1973).
"""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Array, Floats, Indices
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc.models.last_mile.banks import time_cost
from lagrangian_hpc.models.last_mile.equipment import LIMIT_KEYS, Equipment, works_for
from lagrangian_hpc.models.last_mile.problem import NO_SITE

# `time` is the cost of the time spent at the bank.
BANK = np.dtype([("load", float), ("members", np.int64), ("time", float), ("overload", float)])
# Places in the totals, after the use of each limit. BREACHES counts the overloaded banks.
COST, FINES, BREACHES, TOTALS = range(len(LIMIT_KEYS), len(LIMIT_KEYS) + 4)
# Households at a bank with no charger count as an overload of so many usual loads.
_STRANDED = 100.0
# The slightest overload counts as this much of one.
_SLIGHTEST = 0.05


class Accounts(NamedTuple):
    """`banks` and `counts` are by site and type. `usual_load` is a household's.

    A limit that has a `stiffness` has a price that rises by so much for each unit beyond it.
    """

    banks: Array
    counts: Indices
    fine: Floats
    usual_load: float
    totals: Floats
    limits: Floats
    limit_prices: Floats
    stiffness: Floats


@compiled
def _limit_cost(accounts: Accounts, limit: int, use: float) -> float:
    price = accounts.limit_prices[limit] + accounts.stiffness[limit] * (
        use - accounts.limits[limit]
    )
    return float(max(price, 0.0) ** 2 / (2 * accounts.stiffness[limit]))


@compiled
def merit(accounts: Accounts) -> float:
    total = accounts.totals[COST] + accounts.totals[FINES]
    for limit in range(COST):
        if accounts.stiffness[limit]:
            total += _limit_cost(accounts, limit, accounts.totals[limit])
    return float(total)


@compiled
def is_feasible(accounts: Accounts) -> bool:
    is_within = accounts.totals[BREACHES] == 0
    for limit in range(COST):
        is_within &= accounts.totals[limit] <= accounts.limits[limit]
    return bool(is_within)


@compiled
def _use(
    equipment: Equipment, site: int, kind: int, limit: int, built: tuple[int, float, bool]
) -> float:
    count, works, is_open = built
    use = count * equipment.charger_uses[kind, limit] + works * equipment.works_uses[limit]
    return float(use + is_open * equipment.opening_uses[site, limit])


@compiled
def _hardware(equipment: Equipment, site: int, kind: int, built: tuple[int, float, bool]) -> float:
    count, works, is_open = built
    return float(
        count * equipment.banks.hardware[kind]
        + works * equipment.works_cost
        + is_open * equipment.opening_cost[site]
    )


@compiled
def _book(
    equipment: Equipment,
    accounts: Accounts,
    site: int,
    kind: int,
    built: tuple[int, float, bool],
    sign: float,
) -> None:
    """Add a bank to the totals or take it out, with its site's works and opening."""
    bank, totals = accounts.banks[site, kind], accounts.totals
    totals[COST] += sign * (_hardware(equipment, site, kind, built) + bank.time)
    totals[FINES] += sign * accounts.fine[site] * bank.overload
    totals[BREACHES] += sign * (bank.overload > 0.0)
    for limit in range(COST):
        if accounts.stiffness[limit]:
            totals[limit] += sign * _use(equipment, site, kind, limit, built)


@compiled
def _at_count(
    equipment: Equipment, accounts: Accounts, site: int, kind: int, count: int, others: int
) -> tuple[float, float, float, float]:
    """For a bank that is out of the totals: its merit, works, time and overload at this count."""
    bank, accounts.counts[site, kind] = accounts.banks[site, kind], count
    works = works_for(equipment, site, accounts.counts[site])
    if count < equipment.installed[site, kind] or works == np.inf:
        return np.inf, 0.0, 0.0, 0.0
    time, overload, capacity = 0.0, 0.0, equipment.banks.capacity[kind, count]
    if count and equipment.banks.time_cost:
        time, slope = time_cost(equipment.banks, kind, count, min(bank.load, capacity))
        time += slope * max(bank.load - capacity, 0.0)
    if bank.load > capacity:
        overload = bank.load - capacity + _SLIGHTEST * accounts.usual_load
    if not count and (bank.members or (equipment.must_open[site] and not others)):
        overload += _STRANDED * accounts.usual_load
    built = count, works, count + others > 0
    total = _hardware(equipment, site, kind, built) + time + accounts.fine[site] * overload
    for limit in range(COST):
        if accounts.stiffness[limit]:
            use = accounts.totals[limit] + _use(equipment, site, kind, limit, built)
            total += _limit_cost(accounts, limit, use)
    return total, works, time, overload


@compiled
def add_to_bank(
    equipment: Equipment, accounts: Accounts, site: int, kind: int, load: float, members: int
) -> None:
    """Change its load and members, and then its count for as long as each step pays."""
    if site == NO_SITE:
        return
    bank, counts = accounts.banks[site, kind], accounts.counts[site]
    count, others = int64(counts[kind]), int64(counts.sum() - counts[kind])
    _book(
        equipment,
        accounts,
        site,
        kind,
        (count, works_for(equipment, site, counts), count + others > 0),
        -1.0,
    )
    bank.members += members
    bank.load = max(bank.load + load, 0.0) if bank.members else 0.0
    count = count if bank.members else int64(equipment.installed[site, kind])
    best, first = _at_count(equipment, accounts, site, kind, count, others), count
    for step in (1, -1) if load > 0.0 or not count else (-1, 1):
        while 0 <= count + step <= equipment.most[site, kind]:
            trial = _at_count(equipment, accounts, site, kind, count + step, others)
            if trial[0] >= best[0]:
                break
            best, count = trial, count + step
        if count != first or load:
            break
    counts[kind], (_, works, bank.time, bank.overload) = count, best
    _book(equipment, accounts, site, kind, (count, works, count + others > 0), 1.0)
