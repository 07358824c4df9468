"""What the prices leave in doubt, handed to a solver while it is small (Avella et al., 2007).

A core holds every plan within some room of the root's bound, and the best plan so far. The solver's
bound on it, or the root's plus that room, is a bound on all plans.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.decomposition.dive import cutoff
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.feasible_plan import OfferPlan, checked_plan
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.mip.formulation import (
    Formulation,
    Rows,
    without_spare_choices,
)
from lagrangian_hpc.models.last_mile.lagrangian.parameters import SOLVER
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import Dual, Lagrangian
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.reduction import (
    Options,
    domain_within,
    options_within,
)
from lagrangian_hpc.models.last_mile.prepared import Prepared
from lagrangian_hpc.models.last_mile.problem import Plan
from lagrangian_hpc.solvers import Search, Status

# The share of its bound that a solver's tolerances may have added.
_ROUNDING = 1e-7
T = dict(early=True, log=False)


class CoreSolving:
    """Each turn has a larger core than the last that was solved, or more work for one that was not."""

    def __init__(
        self,
        instance: Instance,
        run: Run[Plan],
        offer: OfferPlan,
        offer_bound: Callable[[float, str], None],
    ) -> None:
        self._instance, self._run, self._offer, self._offer_bound = (
            instance,
            run,
            offer,
            offer_bound,
        )
        self._options, self._work, self._is_whole = SOLVER.options[0], SOLVER.first_work, False

    def take_turn(self, dual: Dual, root: Lagrangian, is_lumpy: bool) -> None:
        instance, run, record = self._instance, self._run, self._run.record
        network, kinds = instance.network, np.count_nonzero(instance.banks.most)
        most = self._options // (SOLVER.coupling * kinds if instance.is_coupled else kinds)
        wanted = (cutoff(record.cost, run.allowed_gap) if record.plan else inf) - root.bound
        if len(network.charges) > most or wanted <= 0:
            self._grow()
            return
        options, room = options_within(dual, root, wanted, most)
        if room < wanted / 2 and instance.is_coupled:
            self._grow()
            return
        domain = domain_within(dual, root, room)
        if record.plan:
            options, domain = self._with_plan(options, domain, record.plan)
        if not domain.may_open.any() or len(np.unique(options.household)) < len(network.charges):
            self._offer_bound(root.bound + room, "solver")
            self._grow()
            return
        self._is_whole |= is_lumpy
        stations = max(root.mean.openness.sum(), 1.0)
        gap = max(run.allowed_gap, SOLVER.least_gap)
        tolerance = SOLVER.curve_share * gap * max(root.bound, instance.site_scale) / stations
        bound, is_solved = self._solve(options, without_spare_choices(instance, domain), tolerance)
        self._offer_bound(min(bound, root.bound + room, record.cost), "solver")
        if not is_solved:
            self._work *= 2
        elif room < wanted:
            self._grow()
        else:
            self._is_whole = True

    def _grow(self) -> None:
        self._options = min(2 * self._options, SOLVER.options[1])

    def _with_plan(self, options: Options, domain: Domain, plan: Plan) -> tuple[Options, Domain]:
        network = self._instance.network
        site, counts = network.sites_in(plan)[network.household_of], plan.counts[network.site_of]
        is_other = options.site != site[options.household]
        own = np.arange(len(site)), site, network.detour_to(site)
        options = Options(*(np.append(a[is_other], b) for a, b in zip(options, own, strict=True)))
        is_open = counts.any(axis=1)
        fewest = np.where(is_open[:, np.newaxis], np.minimum(domain.fewest, counts), domain.fewest)
        return options, Domain(
            domain.must_open & is_open, fewest, np.maximum(domain.most, counts), domain.banned
        )

    def _solve(self, options: Options, domain: Domain, tolerance: float) -> tuple[float, bool]:
        """The core's bound, and whether the solver has finished."""
        instance, run, network = self._instance, self._run, self._instance.network
        charges, is_whole = network.charges, np.full(len(network.charges), self._is_whole)
        cost = charges[options.household] * options.detour
        rows = Rows(charges, is_whole, options.household, options.site, cost, instance.load_unit)
        program, start = Formulation(instance, domain, rows, instance.limits, tolerance), None
        if plan := run.record.plan:
            site, kind = (
                part[network.household_of] for part in (network.sites_in(plan), plan.charger)
            )
            start = program.values_of(plan.counts[network.site_of], site, kind)
        looks, most_looks = count(), self._work / program.model.variables

        def offer(values: Floats, _objective: float) -> None:
            counts, option, kind, share = program.choice_in(values)
            chosen, kinds = np.zeros(len(charges), np.int64), np.zeros(len(charges), np.int32)
            order = np.argsort(share)
            chosen[options.household[option[order]]] = option[order]
            kinds[options.household[option[order]]] = kind[order]
            alone = replace(
                network, options=options.site[chosen, None], detour=options.detour[chosen, None]
            )
            prepared = Prepared(alone, instance.equipment, instance.limits)
            if found := checked_plan(prepared, np.zeros_like(kinds), kinds, counts):
                self._offer(network, found, "solver")

        import time

        t = time.time()
        search = Search(
            deadline=run.deadline,
            gap=(1 - 2 * SOLVER.curve_share) * run.allowed_gap,
            seed=run.seed,
            branch_early=T["early"],
            start=start,
            should_stop=lambda: next(looks) > most_looks or run.should_stop(),
            on_solution=offer,
        )
        solution = program.model.solve(search)
        if T["log"]:
            print(
                "   mip",
                len(options.site),
                len(program.sites),
                program.model.variables,
                next(looks),
                solution.status,
                solution.bound * program.unit,
                (solution.objective or 0) * program.unit,
                f"{time.time() - t:.2f}s",
            )
        bound = solution.bound * program.unit * (1 - _ROUNDING)
        return bound, solution.status is not Status.STOPPED
