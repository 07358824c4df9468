"""One replication: every station's queue, each by itself."""

from dataclasses import dataclass
from math import ceil, nan

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Ints
from lagrangian_hpc.models.simulation import OVERALL, Observations
from lagrangian_hpc.queueing.durations import Durations
from lagrangian_hpc.queueing.first_come import waits
from lagrangian_hpc.queueing.intervals import Observed, Ratio
from lagrangian_hpc.queueing.open_queue import Day

TAIL = 0.05


@dataclass(frozen=True, eq=False)
class Replication:
    """An overloaded station has no lasting wait, so it has no figures, and nor has the whole."""

    chargers: Ints
    arrivals_per_hour: Floats
    charge_min: Floats
    is_overloaded: Flags
    limit_min: float | None
    day: Day
    charging: list[Durations]
    hours: float
    warm_up_hours: float

    def __call__(self, random: np.random.Generator) -> Observations:
        by_station, by_hour = [], np.zeros((2, ceil(self.day.hours)))
        for station, stream in enumerate(random.spawn(len(self.chargers))):
            arrivals, minutes = self._visits(station, stream)
            by_station.append(minutes)
            if not self.day.is_steady:
                hour = (arrivals % self.day.hours).astype(np.int64)
                by_hour += [np.bincount(hour, part, by_hour.shape[1]) for part in (minutes, None)]
        everyone = np.concatenate(by_station)
        if self.is_overloaded.any():
            everyone, by_hour = everyone[:0], 0 * by_hour
        overall = {
            name: Ratio(*map(np.sum, seen)) if isinstance(seen, Ratio) else np.sum(seen)
            for name, seen in self._measures([everyone]).items()
        }
        return {
            OVERALL: overall,
            "stations": self._measures(by_station),
            "hours": {"wait_min": Ratio(*by_hour)},
        }

    def _visits(self, station: int, random: np.random.Generator) -> tuple[Floats, Floats]:
        """The hour of each arrival after the warm-up, and its wait in minutes."""
        rate = self.arrivals_per_hour[station]
        if self.is_overloaded[station] or not rate:
            return np.empty(0), np.empty(0)
        arrivals = self.day.arrivals(random, rate, -self.warm_up_hours, self.hours)
        durations = self.charge_min[station] * self.charging[station].draw(random, len(arrivals))
        minutes = waits(60 * arrivals, durations, int(self.chargers[station]))
        first = np.searchsorted(arrivals, 0.0)
        return arrivals[first:], minutes[first:]

    def _measures(self, groups: list[Floats]) -> dict[str, Observed]:
        visits = np.array(list(map(len, groups)))

        def share_beyond(limit: float) -> Ratio:
            return Ratio(np.array([np.count_nonzero(group > limit) for group in groups]), visits)

        tails = [np.quantile(group, 1 - TAIL) if len(group) else nan for group in groups]
        measures: dict[str, Observed] = {
            "wait_min": Ratio(np.array([group.sum() for group in groups]), visits),
            "wait_p95_min": np.array(tails),
            "share_waiting": share_beyond(0.0),
        }
        if self.limit_min is not None:
            measures["share_over_limit"] = share_beyond(self.limit_min)
        return measures
