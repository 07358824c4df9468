"""Sweeps of the site search on all ranks, and the plans that come of them."""

from collections.abc import Callable, Iterator
from math import inf
from time import monotonic
from typing import Any

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.feasible_plan import FeasiblePlan
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import SEARCH
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import Lagrangian
from lagrangian_hpc.models.last_mile.lagrangian.search.assignment import assign
from lagrangian_hpc.models.last_mile.lagrangian.search.layout import Layout
from lagrangian_hpc.models.last_mile.lagrangian.search.region import Region
from lagrangian_hpc.models.last_mile.lagrangian.search.site_search import SiteSearch

_SETTLED = SEARCH.sweeps[0] * 2 ** len(SEARCH.sweeps)


class PlanSearch:
    """The search for plans, which gives each one that obeys every rule to `offer`.

    `iterations` is the length of the next sweep's anneals. It doubles until the layout has settled.
    """

    def __init__(
        self, instance: Instance, run: Run[Any], offer: Callable[[FeasiblePlan, str], None]
    ) -> None:
        self._instance, self._run, self._offer = instance, run, offer
        self._search = SiteSearch(instance, run.seed)
        self.iterations = float(SEARCH.sweeps[0])
        self._least_cost = inf
        self._unassigned: Layout | None = None
        # Rivals start from the first layout that kept to the limits.
        self._origin: Layout | None = None
        self._assigning_seconds = 0.0

    @property
    def broken_limits(self) -> list[int]:
        return np.flatnonzero(self._search.use > self._instance.limits).tolist()

    def round_off(self, lagrangian: Lagrangian, limit_prices: Floats) -> None:
        self._search.prices.start_from(limit_prices)
        self._search.round_off(lagrangian.mean.openness, lagrangian.marginal_price)
        self._assign(self._search.layout, "rounding")
        self._origin = self._search.layout if self._search.cost < inf else None

    def start_from(self, slots: Indices) -> None:
        self._search.adopt(slots)

    def sweep(self) -> None:
        """Anneal every site once. After the layout has settled, build a rival and cross the two."""
        search, run = self._search, self._run
        if self.iterations >= _SETTLED and self._origin is not None:
            settled, search.layout = search.layout, self._origin
            self._anneal(iter(SEARCH.sweeps))
            search.cross_with(settled)
            self._note_layout()
        started = self._anneal(self._lengthening())
        self._assign_best()
        if started and search.cost == inf and not run.should_stop():
            # Smaller banks may yet meet the charger budget.
            self._assign(search.layout, "search")

    def _lengthening(self) -> Iterator[int]:
        """One sweep's iterations, and another's for as long as they gain very much."""
        while True:
            before = self._search.cost
            yield int(min(self.iterations, SEARCH.sweeps[-1]))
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
        started = monotonic()
        if feasible := assign(self._instance, self._search.slots(layout)):
            self._offer(feasible, source)
        self._assigning_seconds = min(monotonic() - started, self._assigning_seconds or inf)
