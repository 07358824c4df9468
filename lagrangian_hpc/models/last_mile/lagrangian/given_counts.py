"""The best use of chargers that are chosen: price the stations, then place the households."""

from dataclasses import replace
from functools import partial
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, sum_by
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.decomposition.dual_ascent import ascend
from lagrangian_hpc.decomposition.primal_dual import PrimalDual
from lagrangian_hpc.models.last_mile.feasible_plan import FeasiblePlan
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import REPACKING, ROUNDING
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain, relax
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import Dual, Lagrangian, Point
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.site_constraints import cover_constraints
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.stage import Stage
from lagrangian_hpc.models.last_mile.lagrangian.repacking.anneal import Anneal
from lagrangian_hpc.models.last_mile.lagrangian.repacking.moves import Packing
from lagrangian_hpc.models.last_mile.lagrangian.repacking.workbench import stakes_in
from lagrangian_hpc.models.last_mile.lagrangian.search.assignment import place
from lagrangian_hpc.models.last_mile.lagrangian.search.narrowing import narrow_to
from lagrangian_hpc.models.last_mile.lagrangian.sizing import bank_loads

_MOST_EVICTIONS = 400
# In the price scale: what a station's price rises by at least, each time that it is too full.
_LEAST_RISE = 1e-4


def with_counts(instance: Instance, counts: Indices, marginal_price: Floats) -> Instance:
    """The instance that has just these chargers, and each household's best few of their sites."""
    is_open = np.asarray(counts.any(axis=1))
    shortlist = narrow_to(instance.network, is_open, marginal_price, REPACKING.open_options)
    equipment = instance.equipment.keeping(counts)._replace(most=counts)
    no_limits = np.full(len(instance.limits), inf)
    return replace(instance, network=shortlist, equipment=equipment, limits=no_limits)


def priced(given: Instance, start: Point, deadline: Deadline) -> Lagrangian:
    """The Lagrangian of an instance `with_counts`, after a short ascent from household prices."""
    none = cover_constraints(given.network.options[:0], given.network.sites)
    dual = Dual(given, relax(given, Domain.whole(given)), none)
    at = replace(start.multipliers, constraints=np.empty(0), limits=np.zeros(len(given.limits)))
    point = Point(at, given.equipment.must_open.astype(float))
    rule = PrimalDual(partial(Stage, dual), point, ROUNDING.after_fixing, deadline.has_passed)
    *_, lagrangian = ascend(dual.evaluate, rule, deadline.has_passed)
    return lagrangian


def assigned(
    given: Instance, lagrangian: Lagrangian, seed: int, deadline: Deadline
) -> FeasiblePlan | None:
    """A plan for an instance `with_counts`. An anneal places what does not fit at its prices."""
    network, counts, price = given.network, given.equipment.most, lagrangian.marginal_price
    if (slot := _by_auction(given, price)) is None:
        return None
    wanted = bank_loads(given.supply, counts, price)
    found = place(given, network, slot.copy(), network.heaviest_first, counts, wanted, True)
    if found or len(slot) > REPACKING.most_households:
        return found
    largest = given.banks.capacity[np.arange(counts.shape[1]), counts].argmax(axis=1)
    kind = largest[network.options[np.arange(len(slot)), slot]].astype(np.int32)
    stakes, moves = (
        stakes_in(given, lagrangian, network, slot),
        REPACKING.first_moves_each * len(slot),
    )
    hottest = REPACKING.hottest[0]
    return Anneal(Packing(slot, kind, counts), stakes, hottest, moves, seed, deadline)(given)


def _by_auction(given: Instance, marginal_price: Floats) -> Indices | None:
    """Each household's slot, or None if one has no station (Bertsekas and Castanon, 1989).

    A station that is too full raises its price until enough of its households would rather leave.
    """
    network, counts = given.network, given.equipment.most
    options, charges = network.options, network.charges
    price = np.append(np.where(counts.any(axis=1), marginal_price, inf), 0.0)
    detour = np.where(network.is_option, network.detour, inf)
    slot = (detour + price[options]).argmin(axis=1).astype(np.int32)
    site = options[np.arange(len(slot)), slot]
    if np.isinf(detour[np.arange(len(slot)), slot] + price[site]).any():
        return None
    # Whole households leave a little of each bank but the last unused.
    room = given.banks.capacity[np.arange(counts.shape[1]), counts].sum(axis=1)
    room -= np.maximum(np.count_nonzero(counts, axis=1) - 1, 0) * charges.min()
    for _ in range(_MOST_EVICTIONS):
        excess = np.append(sum_by(site + 1, charges, len(price))[1:] - room, 0.0)
        crowd = np.flatnonzero(excess[site] > 0)
        offers, each = detour[crowd] + price[options[crowd]], np.arange(len(crowd))
        own, offers[each, slot[crowd]] = offers[each, slot[crowd]], inf
        regret = offers.min(axis=1) - own
        order = np.lexsort((regret, site[crowd]))
        at, loads = site[crowd[order]], charges[crowd[order]]
        gone = np.cumsum(loads) - loads
        gone -= gone[np.searchsorted(at, at)]
        if not len(leaving := order[(gone < excess[at]) & (regret[order] < inf)]):
            break
        rise, movers = np.zeros(len(price)), crowd[leaving]
        np.maximum.at(rise, site[movers], regret[leaving] + _LEAST_RISE * given.price_scale)
        slot[movers] = offers[leaving].argmin(axis=1)
        site[movers], price = options[movers, slot[movers]], price + rise
    return slot
