"""Turns of the site search on the whole team, and the plans that come of them."""

from collections.abc import Callable, Iterator
from math import inf
from time import monotonic
from typing import Any

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.search.layout import Layout
from lagrangian_hpc.models.last_mile.lagrangian.search.region import Region
from lagrangian_hpc.models.last_mile.lagrangian.search.seating import seat
from lagrangian_hpc.models.last_mile.lagrangian.search.site_search import SiteSearch
from lagrangian_hpc.models.last_mile.pricing import Seated

# The first sweeps are short, so that a fair plan comes early.
_FIRST_BEATS, _MOST_BEATS = 100, 3200
_BEATS_GROWTH = 2
# A layout has all but settled after these turns, and a fresh start then gains more than another.
_LIFE = (100, 200, 400, 800, 1600, _MOST_BEATS, _MOST_BEATS, _MOST_BEATS)
_SETTLED = _FIRST_BEATS * _BEATS_GROWTH ** len(_LIFE)
_GREAT_GAIN = 0.98
_REGIONS_AT_LEAST = 3


class Planning:
    """Gives each plan that obeys every rule to `offer`."""

    def __init__(
        self, instance: Instance, run: Run[Any], offer: Callable[[Seated, str], None]
    ) -> None:
        self._instance, self._run, self._offer = instance, run, offer
        self._search = SiteSearch(instance, run.seed)
        self.beats = float(_FIRST_BEATS)
        self._least_cost = inf
        self._unseated: Layout | None = None
        # Rivals start from the first layout that kept to the limits.
        self._origin: Layout | None = None
        self._seating_seconds = 0.0

    @property
    def broken_limits(self) -> list[int]:
        return np.flatnonzero(self._search.use > self._instance.limits).tolist()

    def round_off(self, openness: Floats, marginal_price: Floats, limit_prices: Floats) -> None:
        self._search.prices.start_from(limit_prices)
        self._search.round_off(openness, marginal_price)
        self._seat(self._search.layout, "rounding")
        self._origin = self._search.layout if self._search.cost < inf else None

    def start_from(self, slots: Indices) -> None:
        self._search.adopt(slots)

    def sweep(self) -> None:
        """Give every site a turn. Once the layout has settled, raise a rival and cross the two."""
        search, run = self._search, self._run
        if self.beats >= _SETTLED and self._origin is not None:
            settled, search.layout = search.layout, self._origin
            self._take_turns(iter(_LIFE))
            search.cross_with(settled)
            self._note_layout()
        started = self._take_turns(self._lengthening())
        self._seat_best()
        if started and search.cost == inf and not run.should_stop():
            # Smaller banks may yet meet the charger budget.
            self._seat(search.layout, "search")

    def _lengthening(self) -> Iterator[int]:
        """One turn's beats, and another's for as long as they gain very much."""
        while True:
            before = self._search.cost
            yield int(min(self.beats, _MOST_BEATS))
            self.beats = min(self.beats * _BEATS_GROWTH, _SETTLED)
            if not self._search.cost < _GREAT_GAIN * before < inf:
                return

    def _take_turns(self, lengths: Iterator[int]) -> bool:
        """For each length, anneal regions until every site has had a turn. Says if any began."""
        search, run = self._search, self._run
        fewest = max(_REGIONS_AT_LEAST, run.team.solvers)

        def regions() -> Iterator[Region]:
            for beats in lengths:
                turns, started = search.turns, 0
                while search.turns == turns or started < fewest:
                    deadline = run.deadline.earlier_by(2 * self._seating_seconds)
                    if not deadline.seconds_left or run.should_stop():
                        return
                    started += 1
                    yield search.next_region(beats, deadline)

        has_begun = False
        for proposal in run.team.map(regions()):
            has_begun = True
            search.consider(proposal)
            self._note_layout()
        return has_begun

    def _note_layout(self) -> None:
        search, run = self._search, self._run
        if (cost := search.cost) < self._least_cost * (1 - 1e-9):
            self._least_cost, self._unseated = cost, search.layout
            self._origin = self._origin or search.layout
            if run.record.bound is not None and cost * (1 - run.target_gap) <= run.record.bound:
                self._seat_best()

    def _seat_best(self) -> None:
        if self._unseated is not None:
            layout, self._unseated = self._unseated, None
            self._seat(layout, "search")

    def _seat(self, layout: Layout, source: str) -> None:
        started = monotonic()
        if seated := seat(self._instance, self._search.slots(layout)):
            self._offer(seated, source)
        self._seating_seconds = min(monotonic() - started, self._seating_seconds or inf)
