"""The Lagrangian bound on all plans that open some sites and leave others shut."""

import zlib
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.path_choice.cover.ascent import (
    BANDS,
    PRICE,
    Answers,
    Multipliers,
    Stations,
    ascend,
)
from lagrangian_hpc.models.path_choice.cover.instance import Instance
from lagrangian_hpc.models.path_choice.cover.visits import Labels, Visits
from lagrangian_hpc.models.path_choice.legs import least_minutes
from lagrangian_hpc.models.path_choice.network import ROUNDING, TIE_MIN

_ROUNDS_A_BOUND = 25
# The work between two looks at the clock, in pairs of visits of one trip.
_WORK_A_LOOK = 2e7
# Every trip's steps are sized for its own chargers, and this share of a mean trip's cost.
_COMMON_SCALE = 0.05


class Schedule(NamedTuple):
    """So many rounds, with steps that shrink from the `first` length to the `last`."""

    rounds: int
    first: float
    last: float

    def batches(self, deadline: Deadline) -> Iterator[Floats]:
        """The lengths, a few at a time. If time is short they shrink sooner, since it is the short
        steps that give a close bound."""
        lengths, seconds = np.geomspace(self.first, self.last, self.rounds), deadline.seconds_left
        done = 0
        while done < self.rounds:
            yield lengths[done : done + _ROUNDS_A_BOUND]
            done += _ROUNDS_A_BOUND
            if 0 < seconds < np.inf:
                done = max(done, int((self.rounds - 1) * (1 - deadline.seconds_left / seconds)))


class Bound(NamedTuple):
    """Its `value`, and by site: what it `gains` by opening, which is what the value would rise by
    if it had to do otherwise; the `share` of late rounds that opened it; and its `mean_size`."""

    value: float
    gains: Floats
    share: Floats
    mean_size: Floats


class Relaxation:
    """Keeps its multipliers from one ascent to the next. `cost` is that of any fair plan."""

    def __init__(self, instance: Instance, visits: Visits, cost: float) -> None:
        self._instance, self._trips = instance, instance.trips
        self._visits = visits
        self._labels = Labels.empty(len(instance.existing))
        self._costs = instance.station_cost / instance.unit, instance.charger_cost / instance.unit
        # A station's first charger is no measure of what room costs, unless there is no second.
        rates = self._costs[1] / np.diff(instance.capacity)[int(len(instance.capacity) > 2) :]
        # Room is never worth much more than at a small station, nor less than at the largest.
        self._band_width = 2 * max(rates.max(), ROUNDING) / BANDS
        self._own = rates.min() * self._trips.flow
        self._scale = self._own + _COMMON_SCALE * cost / instance.unit / len(self._own)
        self._counts = np.diff(visits.first)
        looks, demands = np.square(self._counts).sum() / _WORK_A_LOOK, np.arange(len(self._own))
        self._at_once = max(int(1 / looks), 1)
        self._parts = np.array_split(demands, np.clip(int(looks), 1, len(demands)))
        self._mean: Floats | None = None

    @property
    def is_warm(self) -> bool:
        return self._mean is not None

    def ascend(
        self, is_open: Flags, is_shut: Flags, fewest: int, schedule: Schedule, deadline: Deadline
    ) -> Iterator[Bound]:
        """Bounds in the instance's unit, of which the later are mostly the better.

        They hold for plans with at least `fewest` new stations.
        """
        instance, trips, visits = self._instance, self._trips, self._visits
        costs = *self._costs, self._band_width
        more = max(fewest - int(np.sum(is_open & (instance.existing == 0))), 0)
        stations = Stations(instance.existing, instance.capacity, *costs, is_open, is_shut, more)
        # No trip goes further than the open sites would take it.
        km = least_minutes(trips, np.flatnonzero(is_open))[2].min(axis=1, initial=np.inf)
        trips = trips._replace(limit=np.minimum(trips.limit, km) + 1.1 * TIE_MIN)
        batches = schedule.batches(deadline)
        if self._mean is None:
            self._mean = np.zeros((2, len(visits.site)))
            self._mean[PRICE] = self._own.repeat(self._counts)
            batches = chain([np.empty(0)], batches)
        by = Multipliers(self._mean.copy(), np.zeros_like(self._mean), self._mean, self._scale)
        found, weight = Answers.empty(trips, visits), min(8 / schedule.rounds, 0.2)
        for batch in (np.append(batch, 0.0) for batch in batches):
            for first in range(0, len(batch), self._at_once):
                value, steps = 0.0, (batch[first : first + self._at_once], weight)
                for part in self._parts:
                    if deadline.has_passed():
                        return
                    value += ascend(trips, visits, stations, by, found, self._labels, *steps, part)
            yield Bound(value, found.gains.copy(), found.share, found.mean_size)

    def save(self) -> bytes:
        """The multipliers, to three figures."""
        assert self._mean is not None
        ratios = np.minimum(self._mean / self._scale.repeat(self._counts), np.finfo(np.float16).max)
        return zlib.compress(ratios.astype(np.float16).tobytes(), 1)

    def load(self, saved: bytes) -> None:
        ratios = np.frombuffer(zlib.decompress(saved), np.float16).reshape(2, -1)
        self._mean = ratios * self._scale.repeat(self._counts)
