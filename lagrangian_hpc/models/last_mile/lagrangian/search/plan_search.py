"""Sweeps of the site search on all ranks, and the plans that come of them."""

from collections.abc import Iterator
from math import inf
from time import monotonic
from typing import Any

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices, sum_by
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.feasible_plan import OfferPlan
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import SEARCH
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import Lagrangian
from lagrangian_hpc.models.last_mile.lagrangian.search.assignment import assign
from lagrangian_hpc.models.last_mile.lagrangian.search.layout import Layout
from lagrangian_hpc.models.last_mile.lagrangian.search.narrowing import draw_candidates, narrow
from lagrangian_hpc.models.last_mile.lagrangian.search.region import Region
from lagrangian_hpc.models.last_mile.lagrangian.search.site_search import SiteSearch
from lagrangian_hpc.models.last_mile.network import Network
from lagrangian_hpc.models.last_mile.problem import NO_SITE

_SETTLED = SEARCH.sweeps[0] * 2 ** len(SEARCH.sweeps)


class PlanSearch:
    """The search for plans, which gives each one that obeys every rule to `offer`.

    `iterations` is the length of the next sweep's anneals. It doubles until the layout has settled.
    """

    def __init__(self, instance: Instance, run: Run[Any], offer: OfferPlan) -> None:
        self._instance, self._run, self._offer = instance, run, offer
        self._search, self._random = SiteSearch(instance, run.seed), np.random.default_rng(run.seed)
        self.iterations = float(SEARCH.sweeps[0])
        self._least_cost = inf
        self._unassigned: Layout | None = None
        # Rivals start from the first layout that kept to the limits.
        self._origin: Layout | None = None
        self._assigning_seconds = 0.0

    @property
    def broken_limits(self) -> list[int]:
        return np.flatnonzero(self._search.use > self._instance.limits).tolist()

    @property
    def sites(self) -> Indices:
        """Each household's site in the layout, in the problem's order."""
        network, slots = self._search.network, self._search.slots(self._search.layout)
        return network.by_problem_household(network.options[np.arange(len(slots)), slots])

    def round_off(self, lagrangian: Lagrangian) -> None:
        search, network, openness = self._search, self._instance.network, lagrangian.mean.openness
        search.prices.start_from(lagrangian.mean.multipliers.limits)
        if network.is_wide:
            is_open = (self._random.random(len(openness)) < openness) | (openness > 0.5)
            nowhere = np.full(len(network.charges), NO_SITE, np.int32)
            search.work_on(self._narrowed(lagrangian, is_open, lagrangian.marginal_price, nowhere))
        if network.may_leave:
            self._assign(search.layout, "rounding")
        search.round_off(openness, lagrangian.marginal_price)
        self._assign(search.layout, "rounding")
        self._origin = search.layout if search.cost < inf else None

    def start_from(self, sites: Indices, lagrangian: Lagrangian) -> None:
        """Go on from each household's site in the problem's order, unless that is worse."""
        if self._instance.network.is_wide:
            self._narrow_around(sites, lagrangian)
        else:
            self._search.adopt(self._instance.network.slots_of(sites))

    def sweep(self, lagrangian: Lagrangian) -> None:
        """Anneal every site once. After the layout has settled, build a rival and cross the two.

        Under wide reach, each sweep has other candidates in place of that.
        """
        search, run = self._search, self._run
        if self._instance.network.is_wide:
            self._narrow_around(self.sites, lagrangian)
        elif self.iterations >= _SETTLED and self._origin is not None:
            settled, search.layout = search.layout, self._origin
            self._anneal(iter(SEARCH.sweeps))
            search.cross_with(settled)
            self._note_layout()
        started = self._anneal(self._lengthening())
        self._assign_best()
        if started and search.cost == inf and not run.should_stop():
            # Smaller banks may yet meet a budget.
            self._assign(search.layout, "search")

    def _narrow_around(self, sites: Indices, lagrangian: Lagrangian) -> None:
        network, search = self._instance.network, self._search
        load = sum_by(sites[network.household_of] + 1, network.charges, network.sites + 1)[1:]
        is_open = np.bincount(sites + 1, minlength=network.sites + 1)[1:] > 0
        offset = search.prices.marginal(np.arange(network.sites), load)
        narrowed = self._narrowed(lagrangian, is_open, offset, sites)
        search.work_on(narrowed, slots := narrowed.slots_of(sites))
        search.adopt(slots)

    def _narrowed(
        self, lagrangian: Lagrangian, is_open: Flags, offset: Floats, sites: Indices
    ) -> Network:
        instance, is_open = self._instance, is_open | self._instance.equipment.must_open
        random, closed, candidates = self._random, SEARCH.closed_options, 0
        if is_open.sum() <= SEARCH.few_stations and random.random() < 0.5:
            closed, candidates = (
                SEARCH.many_closed_options,
                int(SEARCH.many_candidates * random.uniform(0.4, 1)),
            )
        is_candidate = draw_candidates(instance, lagrangian, is_open, random, candidates)
        return narrow(instance.network, is_open, is_candidate, offset, sites, closed_options=closed)

    def _lengthening(self) -> Iterator[int]:
        """One sweep's iterations, and another's for as long as they gain very much."""
        while True:
            before = self._search.cost
            is_broad = self._search.network.options.shape[1] > SEARCH.many_closed_options
            longest = SEARCH.sweeps[1 if is_broad and self._instance.network.is_wide else -1]
            yield int(min(self.iterations, longest))
            self.iterations = min(self.iterations * 2, _SETTLED)
            if not self._search.cost < SEARCH.great_gain * before < inf:
                return

    def _anneal(self, lengths: Iterator[int]) -> bool:
        """For each length, anneal regions until every site has been in one. Says if any began."""
        search, run = self._search, self._run
        fewest = max(SEARCH.fewest_regions, run.team.solvers)

        def regions() -> Iterator[Region]:
            for iterations in lengths:
                sweeps, started = search.sweeps, 0
                while search.sweeps == sweeps or started < fewest:
                    deadline = run.deadline.earlier_by(2 * self._assigning_seconds)
                    if not deadline.seconds_left or run.should_stop():
                        return
                    started += 1
                    yield search.next_region(iterations, deadline)

        has_begun = False
        for proposal in run.team.map(regions()):
            has_begun = True
            search.consider(proposal)
            self._note_layout()
        return has_begun

    def _note_layout(self) -> None:
        search, run = self._search, self._run
        if (cost := search.cost) < self._least_cost * (1 - 1e-9):
            self._least_cost, self._unassigned = cost, search.layout
            self._origin = self._origin or search.layout
            if run.record.bound is not None and cost * (1 - run.target_gap) <= run.record.bound:
                self._assign_best()

    def _assign_best(self) -> None:
        if self._unassigned is not None:
            layout, self._unassigned = self._unassigned, None
            self._assign(layout, "search")

    def _assign(self, layout: Layout, source: str) -> None:
        started, network = monotonic(), self._search.network
        if feasible := assign(self._instance, network, self._search.slots(layout)):
            self._offer(network, feasible, source)
        self._assigning_seconds = min(monotonic() - started, self._assigning_seconds or inf)
