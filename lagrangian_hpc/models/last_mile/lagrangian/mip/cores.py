"""What the prices leave in doubt, as a program while it is small (Avella et al., 2007).

A core holds every plan within some *room* of the root's bound, and the best plan so far. So the
solver's bound on it, or else the root's plus that room, is a bound on all plans.
"""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import Dual, Lagrangian
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.reduction import (
    Options,
    domain_within,
    options_within,
)
from lagrangian_hpc.models.last_mile.network import Network, tidy
from lagrangian_hpc.models.last_mile.problem import NO_SITE, Plan


class Core(NamedTuple):
    """Its `network` is None if it holds no plan."""

    network: Network | None
    domain: Domain
    room: float


def find_core(dual: Dual, root: Lagrangian, room: float, most: int, plan: Plan | None) -> Core:
    """With this much room, or less if that would take over `most` options."""
    network = dual.instance.network
    options, room = options_within(dual, root, room, most)
    domain = domain_within(dual, root, room)
    if plan:
        site = network.sites_in(plan)[network.household_of]
        is_other = options.site != site[options.household]
        own = np.arange(len(site)), site, network.detour_to(site)
        options = Options(*(np.append(a[is_other], b) for a, b in zip(options, own, strict=True)))
        domain = domain.around(plan.counts[network.site_of])
    is_served = np.bincount(options.household, minlength=len(network.charges)).all()
    return Core(
        _listed(network, options) if is_served and domain.may_open.any() else None, domain, room
    )


def _listed(network: Network, options: Options) -> Network:
    """The same households with just these options. If they may go unserved, all of them still may."""
    order = np.flatnonzero(options.site != NO_SITE)
    household, site, detour = (
        part[order[np.argsort(options.household[order])]] for part in options
    )
    slot = np.arange(len(household)) - np.searchsorted(household, household)
    shape = len(network.charges), slot.max(initial=0) + 1
    sites, costs = np.full(shape, NO_SITE, np.int32), np.full(shape, inf)
    sites[household, slot], costs[household, slot] = site, detour
    sites, costs = tidy(sites, costs, network.unserved_cost)
    return replace(network, options=sites, detour=costs, travel=None)
