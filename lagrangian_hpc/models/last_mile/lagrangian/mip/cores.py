"""What the prices leave in doubt, as a program while it is small (Avella et al., 2007).

A core holds every plan within some *room* of the root's bound, and the best plan so far. So the
solver's bound on it, or else the root's plus that room, is a bound on all plans.
"""

from dataclasses import replace
from math import inf

import numpy as np

from lagrangian_hpc.decomposition.dive import cutoff
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.feasible_plan import OfferBound, OfferPlan
from lagrangian_hpc.models.last_mile.lagrangian.mip.program import Program, effort_for
from lagrangian_hpc.models.last_mile.lagrangian.parameters import SOLVER
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.reduction import (
    Options,
    domain_within,
    options_within,
)
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.root import RootBound
from lagrangian_hpc.models.last_mile.lagrangian.repacking.workbench import packing_of, stakes_in
from lagrangian_hpc.models.last_mile.network import Network
from lagrangian_hpc.models.last_mile.option_tables import tidy
from lagrangian_hpc.models.last_mile.prepared import Prepared
from lagrangian_hpc.models.last_mile.problem import NO_SITE, Plan


class CoreSolving:
    """A turn has a larger core if the last was solved, and else more work."""

    def __init__(
        self, root: RootBound, run: Run[Plan], offer: OfferPlan, offer_bound: OfferBound
    ) -> None:
        self._root, self._run, self._offer, self._offer_bound = root, run, offer, offer_bound
        self._options, self._work, self._is_whole = SOLVER.options[0], SOLVER.first_work, False
        self._instance, self._random = root.dual.instance, np.random.default_rng(run.seed)

    def take_turn(self) -> None:
        instance, record, root = self._instance, self._run.record, self._root.latest
        wanted = (cutoff(record.cost, self._run.allowed_gap) if record.plan else inf) - root.bound
        sites = np.count_nonzero(root.values < wanted) * instance.is_coupled
        each = np.count_nonzero(instance.banks.most) * np.clip(sites / SOLVER.easy_sites, 1, 8)
        most, bound, is_solved, room = int(self._options / each), -inf, True, 0.0
        self._is_whole |= self._root.is_lumpy
        if 2 * len(instance.network.charges) <= most and wanted > 0:
            options, room = options_within(self._root.dual, root, wanted, most)
            # Where loads interact, part of the room is no help: clusters find plans sooner.
            if room == wanted or not instance.is_coupled:
                bound, is_solved = self._solve(options, domain_within(self._root.dual, root, room))
        if not is_solved:
            self._work *= SOLVER.more_work
        elif room < wanted:
            self._options = min(2 * self._options, SOLVER.options[1])
        else:
            self._is_whole = True
        self._offer_bound(min(bound, root.bound + room, record.cost), "solver")

    def _solve(self, options: Options, domain: Domain) -> tuple[float, bool]:
        """A bound on the plans of this core, and whether the solver has finished."""
        instance, run, plan, cost = (
            self._instance,
            self._run,
            self._run.record.plan,
            self._run.record.cost,
        )
        if plan:
            options = _with_plan(instance.network, options, plan)
            domain = domain.around(plan.counts[instance.network.site_of])
        if not np.bincount(options.household, minlength=len(instance.network.charges)).all():
            return inf, True
        if not domain.may_open.any():
            return (cost if plan else -inf), True
        network = _listed(instance.network, options)
        start = packing_of(network, plan) if plan else None
        slots = start.slot if start else network.detour.argmin(axis=1)
        gap, seed = (
            (1 - 2 * SOLVER.curve_share) * run.allowed_gap,
            int(self._random.integers(2**31)),
        )
        effort = effort_for(run, self._root, gap, self._work, seed)
        program = Program(
            part=Prepared(network, instance.equipment, instance.limits),
            domain=domain,
            start=start,
            is_whole=self._is_whole,
            stakes=stakes_in(instance, self._root.latest, network, slots),
            effort=effort._replace(branch_early=instance.is_coupled and bool(plan)),
        )
        _, found, bound, is_solved = program(instance)
        if found:
            self._offer(network, found, "solver")
        # A solver that has lost sight of a plan in the core has proved nothing.
        return (bound if bound <= run.record.cost else -inf), is_solved


def _with_plan(network: Network, options: Options, plan: Plan) -> Options:
    site = network.sites_in(plan)[network.household_of]
    others = options.at(np.flatnonzero(options.site != site[options.household]))
    return Options(
        household=np.append(others.household, np.arange(len(site))),
        site=np.append(others.site, site),
        detour=np.append(others.detour, network.detour_to(site)),
    )


def _listed(network: Network, options: Options) -> Network:
    """The households with just these options. If they may go unserved, all of them still may."""
    order = np.flatnonzero(options.site != NO_SITE)
    household, site, detour = options.at(order[np.argsort(options.household[order])])
    slot = np.arange(len(household)) - np.searchsorted(household, household)
    shape = len(network.charges), slot.max(initial=0) + 1
    sites, costs = np.full(shape, NO_SITE, np.int32), np.full(shape, inf)
    sites[household, slot], costs[household, slot] = site, detour
    sites, costs = tidy(sites, costs, network.unserved_cost)
    return replace(network, options=sites, detour=costs, travel=None)
