"""A few stations of a plan and some shut sites among them, to be planned anew with the rest held.

This is large neighbourhood search (Shaw, 1998). Sites belong together if they share households, so
no positions are needed.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Ints
from lagrangian_hpc.models.last_mile.feasible_plan import FeasiblePlan, checked_plan
from lagrangian_hpc.models.last_mile.lagrangian.parameters import SOLVER
from lagrangian_hpc.models.last_mile.lagrangian.repacking.moves import Packing
from lagrangian_hpc.models.last_mile.network import Network
from lagrangian_hpc.models.last_mile.option_tables import tidy
from lagrangian_hpc.models.last_mile.prepared import Prepared
from lagrangian_hpc.models.last_mile.problem import NO_SITE


class Cluster(NamedTuple):
    """The sites that are `inside`, and the `households` that they serve or that go unserved there.

    `part` has those alone, with what the other sites leave of the limits. `start` is its plan.
    """

    inside: Flags
    households: Ints
    part: Prepared
    start: Packing


def choose_sites(
    network: Network,
    plan: Packing,
    stations: int,
    promise: Floats,
    seeds: Ints,
    random: np.random.Generator,
) -> Flags:
    """So many stations, grown from the `seeds` along their households' options, and shut sites.

    Of those within the households' reach, the shut ones of most `promise` are taken.
    """
    own, is_open = network.options[np.arange(len(plan.slot)), plan.slot], plan.counts.any(axis=1)
    inside, ties = np.zeros(network.sites + 1, bool), np.zeros(network.sites)
    (starts, cells), waiting = network.catchments, seeds.tolist()
    for _ in range(stations):
        pull = ties * random.uniform(0.3, 1, len(ties)) * (is_open & ~inside[:-1])
        if not (waiting or pull.any()):
            break
        inside[site := waiting.pop() if waiting else int(pull.argmax())] = True
        near = cells[starts[site] : starts[site + 1]] // network.options.shape[1]
        mine = near[(own[near] == site) | (own[near] == NO_SITE)]
        tied = np.append(network.options[mine], own[near])
        ties += np.bincount(tied[tied != NO_SITE], minlength=network.sites)
    is_near = (ties > 0) & ~is_open & (promise > -np.inf)
    ranks = np.where(is_near, -promise - random.gumbel(size=len(ties)) - np.log(ties + 1), np.inf)
    shut = min(int(stations * random.uniform(*SOLVER.shut_sites)) + 1, is_near.sum())
    inside[np.argsort(ranks)[:shut]] = True
    return inside[:-1]


def cut_out(whole: Prepared, plan: Packing, inside: Flags) -> Cluster | None:
    """None if no household is there."""
    network, equipment = whole.network, whole.equipment
    own = network.options[np.arange(len(plan.slot)), plan.slot]
    is_inside = np.append(inside, False)[network.options]
    households = np.flatnonzero(np.where(own == NO_SITE, is_inside.any(axis=1), inside[own]))
    if not len(households):
        return None
    costs = np.where(is_inside[households], network.detour[households], np.inf)
    options, detour = tidy(network.options[households], costs, network.unserved_cost)
    part = replace(network.reordered(households), options=options, detour=detour)
    slot = ((options == own[households, np.newaxis]) & part.is_option).argmax(axis=1)
    none_outside = inside[:, np.newaxis]
    held = equipment._replace(
        must_open=equipment.must_open & inside,
        fewest=equipment.fewest * none_outside,
        most=equipment.most * none_outside,
        installed=equipment.installed * none_outside,
    )
    outside = equipment.at(np.flatnonzero(~inside)).use(plan.counts[~inside])
    start = Packing(slot.astype(np.int32), plan.kind[households], plan.counts * none_outside)
    return Cluster(inside, households, Prepared(part, held, whole.limits - outside), start)


def put_back(
    whole: Prepared, plan: Packing, cluster: Cluster, found: FeasiblePlan
) -> FeasiblePlan | None:
    """None if the plan has changed meanwhile so that the two do not fit together."""
    network, (slot, kind, counts) = whole.network, plan.copy()
    is_chosen = network.options[cluster.households] == found.site[:, np.newaxis]
    slot[cluster.households] = (is_chosen & network.is_option[cluster.households]).argmax(axis=1)
    kind[cluster.households], counts[cluster.inside] = found.charger, found.counts[cluster.inside]
    return checked_plan(whole, slot, kind, counts)
