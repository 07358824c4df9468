"""Sweeps of the site search on all ranks, and the plans that come of them."""

from collections.abc import Iterator
from math import inf
from time import monotonic

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import SEARCH
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import Lagrangian
from lagrangian_hpc.models.last_mile.lagrangian.search.groups import Merged
from lagrangian_hpc.models.last_mile.lagrangian.search.layout import Layout
from lagrangian_hpc.models.last_mile.lagrangian.search.narrowing import draw_candidates
from lagrangian_hpc.models.last_mile.lagrangian.search.patch_choices import PatchChoices
from lagrangian_hpc.models.last_mile.lagrangian.search.region import Region
from lagrangian_hpc.models.last_mile.lagrangian.search.site_search import SiteSearch
from lagrangian_hpc.models.last_mile.patches import Patches
from lagrangian_hpc.models.last_mile.problem import NO_SITE, Plan

_SETTLED = SEARCH.sweeps[0] * 2 ** len(SEARCH.sweeps)


class PlanSearch:
    """The search for plans, which gives each one that obeys every rule to the run's record.

    `iterations` is the length of the next sweep's anneals. It doubles until the layout has settled.
    """

    def __init__(self, patches: Patches[Instance], run: Run[Plan]) -> None:
        self._patches, self._choices, self._run = patches, patches.shards.derive(PatchChoices), run
        self._instance = instance = patches.own
        self._search, self._random = SiteSearch(instance, run.seed), np.random.default_rng(run.seed)
        self.iterations = float(SEARCH.sweeps[0])
        self._least_cost = inf
        self._unassigned: Layout | None = None
        # Rivals start from the first layout that kept to the limits.
        self._origin: Layout | None = None
        self._assigning_seconds = 0.0
        if not instance.network.is_wide:
            self._work_on(self._choices.call(PatchChoices.merge))

    @property
    def broken_limits(self) -> list[int]:
        return np.flatnonzero(self._search.use > self._instance.limits).tolist()

    @property
    def sites(self) -> Indices:
        """Each household's site in the layout, in the problem's order. It is the first patch's."""
        self._follow_the_layout()
        return self._choices.own.sites

    def round_off(self, lagrangian: Lagrangian) -> None:
        search, network, openness = self._search, self._instance.network, lagrangian.mean.openness
        search.prices.start_from(lagrangian.mean.multipliers.limits)
        if network.is_wide:
            is_open = (self._random.random(len(openness)) < openness) | (openness > 0.5)
            nowhere = (np.full(count, NO_SITE, np.int32) for count in self._patches.sizes)
            self._choices.call(PatchChoices.take_sites, each=nowhere)
            self._narrow(lagrangian, is_open, lagrangian.marginal_price)
        if network.may_leave:
            self._assign(search.layout, "rounding")
        search.round_off(openness, lagrangian.marginal_price)
        self._assign(search.layout, "rounding")
        self._origin = search.layout if search.cost < inf else None

    def start_from(self, sites: Indices, lagrangian: Lagrangian) -> None:
        """Go on from each household's site in the problem's order, unless that is worse."""
        self._choices.call(PatchChoices.take_sites, each=self._patches.split(sites))
        if self._instance.network.is_wide:
            self._narrow_around_the_sites(lagrangian)
        else:
            self._search.adopt(self._choices.call(PatchChoices.group_slots))

    def sweep(self, lagrangian: Lagrangian) -> None:
        """Anneal every site once. After the layout has settled, build a rival and cross the two.

        Under wide reach, each sweep has other candidates in place of that.
        """
        search, run = self._search, self._run
        if self._instance.network.is_wide:
            self._follow_the_layout()
            self._narrow_around_the_sites(lagrangian)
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

    def _follow_the_layout(self) -> None:
        self._choices.call(PatchChoices.follow, each=self._search.slots(self._search.layout))

    def _work_on(self, groups: list[Merged]) -> None:
        self._search.work_on(groups, self._choices.own.network.totals.reach.max())

    def _narrow_around_the_sites(self, lagrangian: Lagrangian) -> None:
        search, (load, is_open) = self._search, self._choices.derive(PatchChoices.loads).own
        self._narrow(lagrangian, is_open, search.prices.marginal(np.arange(len(load)), load))
        search.start_at(slots := self._choices.call(PatchChoices.group_slots))
        search.adopt(slots)

    def _narrow(self, lagrangian: Lagrangian, is_open: Flags, offset: Floats) -> None:
        instance, is_open = self._instance, is_open | self._instance.equipment.must_open
        random, closed, candidates = self._random, SEARCH.closed_options, 0
        if is_open.sum() <= SEARCH.few_stations and random.random() < 0.5:
            closed, candidates = (
                SEARCH.many_closed_options,
                int(SEARCH.many_candidates * random.uniform(0.4, 1)),
            )
        is_candidate = draw_candidates(instance, lagrangian, is_open, random, candidates)
        self._work_on(
            self._choices.call(PatchChoices.narrow, is_open, is_candidate, offset, closed)
        )

    def _lengthening(self) -> Iterator[int]:
        """One sweep's iterations, and another's for as long as they gain very much."""
        while True:
            before = self._search.cost
            is_broad = self._search.width > SEARCH.many_closed_options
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
            bound = run.record.bound
            if bound is not None and cost * (1 - run.target_gap) <= bound and not run.gap_is_met:
                self._assign_best()

    def _assign_best(self) -> None:
        if self._unassigned is not None:
            layout, self._unassigned = self._unassigned, None
            self._assign(layout, "search")

    def _assign(self, layout: Layout, source: str) -> None:
        started, choices, patches = monotonic(), self._choices, self._patches
        choices.call(PatchChoices.assign, each=self._search.slots(layout))
        if (found := choices.own.plan) and found.cost < self._run.record.cost:
            site, charger = map(
                patches.join, zip(*choices.call(PatchChoices.hand_over), strict=True)
            )
            counts = choices.own.network.problem_counts(patches.problem, found.counts)
            self._run.record.offer_plan(Plan(site, charger, counts), float(found.cost), source)
        self._assigning_seconds = min(monotonic() - started, self._assigning_seconds or inf)
