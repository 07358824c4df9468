"""What a round on Chicago costs the masters as ranks grow, and what that implies for a cluster.

The first table is measured, with the real engine under MPI. Ranks outnumber cores there, so times
are CPU times outside the transport. The second is a projection, and prints its assumptions.
"""

import json
import pickle
import sys
from argparse import SUPPRESS, ArgumentParser, Namespace
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from math import inf
from statistics import median
from time import monotonic, thread_time
from typing import Any, NamedTuple

import common
import numpy as np

import lagrangian_hpc as lh
from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.engine import messages
from lagrangian_hpc.engine.launcher import connect
from lagrangian_hpc.engine.layout import GLOBAL_MASTER, Place, default_partitions, lay_out
from lagrangian_hpc.engine.scheduling import shares_of
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.engine.transport import Transport
from lagrangian_hpc.engine.work import Answers, Prices, Subproblems
from lagrangian_hpc.engine.worker import serve

# Partitions, and workers in each. A master with fewer than 8 also solves, so it is left out.
_LAYOUTS = ((1, 8), (1, 16), (1, 32), (2, 8), (2, 16), (4, 8), (8, 3), (12, 2))
_PROJECTED_RANKS = (64, 680, 4096)
_PARTITION_MASTER = 1
_ROUNDS = 15


def ranks_of(partitions: int, workers: int) -> int:
    return 1 + partitions * (1 + workers)


class Meter:
    """A transport of the first `size` ranks, which tallies each round's bytes and CPU time.

    Time counts from one call to the next, unless both are looks and the first found nothing.
    """

    def __init__(self, transport: Transport, size: int) -> None:
        self._transport, self.rank, self.size = transport, transport.rank, size
        self.close = transport.close
        self._bytes: dict[int, int] = defaultdict(int)
        self._seconds: dict[int, float] = defaultdict(float)
        self._round, self._since, self._is_waiting = 0, thread_time(), False

    def send(self, outgoing: dict[int, object]) -> None:
        self._seconds[self._round] += thread_time() - self._since
        for rank, message in outgoing.items():
            self._weigh(rank, message)
        self._transport.send(outgoing)
        self._since, self._is_waiting = thread_time(), False

    def poll(self) -> tuple[int, object] | None:
        if not self._is_waiting:
            self._seconds[self._round] += thread_time() - self._since
        if arrival := self._transport.poll():
            self._weigh(*arrival)
        self._since, self._is_waiting = thread_time(), arrival is None
        return arrival

    def _weigh(self, peer: int, message: object) -> None:
        if isinstance(message, messages.Round | messages.RoundDone):
            self._round = message.number
            if peer > self.rank:  # The link to the master above counts as that master's.
                buffers: list[pickle.PickleBuffer] = []
                frame = pickle.dumps(message, protocol=5, buffer_callback=buffers.append)
                self._bytes[self._round] += len(frame) + sum(b.raw().nbytes for b in buffers)

    @property
    def a_round(self) -> tuple[float, float]:
        """Bytes and seconds. Medians pass over the first round, which loads kernels."""
        return median(self._bytes.values()), median(self._seconds[r] for r in self._bytes)


class Chicago:
    """The default method's stations, and its ascent from prices that have begun to settle."""

    def __init__(self) -> None:
        # Late, so that workers load only what they would in a run.
        from lagrangian_hpc.engine.record import Record
        from lagrangian_hpc.engine.stopping import Clock
        from lagrangian_hpc.models.last_mile.lagrangian.instance import build_instance
        from lagrangian_hpc.models.last_mile.lagrangian.relaxation import (
            domain,
            dual,
            site_constraints,
        )
        from lagrangian_hpc.models.last_mile.prepared import prepare

        job = lh.load_job(common.reference_data("cases", "chicago", "job.toml"))
        instance = build_instance(prepare(loaded(job).problem, Record(Clock(monotonic(), inf))))
        relaxed = domain.relax(instance, domain.Domain.whole(instance))
        constraints = site_constraints.first_constraints(instance)
        self.stations, self.households = relaxed.stations, len(relaxed.stations.catchments.charges)
        self._dual = partial(dual.Dual, instance, relaxed, constraints)
        self._start = dual.first_point(instance, constraints)
        self._start = self.climb(self.stations.solve, rounds=60)

    def climb(self, solve_round: Callable[[Prices], Answers], rounds: int = _ROUNDS) -> Any:
        from rounds import climb

        return climb(self._dual(solve_round), self._start, 0.5, rounds)

    def time_one_rank(self) -> tuple[float, float]:
        """CPU seconds a round: in the stations, and in moving prices."""
        stamps = []

        def solve_round(prices: Prices) -> Answers:
            stamps.append(thread_time())
            answers = self.stations.solve(prices)
            stamps.append(thread_time())
            return answers

        self.climb(solve_round, rounds=100)
        spans = np.diff(stamps)
        return float(np.median(spans[::2])), float(np.median(spans[1::2]))


def measure_on_ranks() -> None:
    """Each layout in turn, on the ranks of one launch. Two masters print their tallies."""
    chicago = None
    for index, (partitions, workers) in enumerate(_LAYOUTS):
        meter = Meter(connect(), ranks_of(partitions, workers))
        if meter.rank == GLOBAL_MASTER:
            chicago, team = chicago or Chicago(), Team(meter)
            team.arrange(partitions)
            team.distribute(chicago.stations)
            chicago.climb(team.solve_round)
            meter.close(dict.fromkeys(range(1, meter.size), messages.Dismiss()), inf)
        else:
            if meter.rank < meter.size:
                serve(meter)
            meter.close({}, inf)
        if meter.rank in (GLOBAL_MASTER, _PARTITION_MASTER):
            sys.stdout.write(json.dumps([index, meter.rank, *meter.a_round]) + "\n")
            sys.stdout.flush()


class Duty(NamedTuple):
    """What a master handles in a round: rows sent whole, rows picked out, and messages."""

    whole_rows: int
    picked_rows: int
    messages: int


@dataclass(frozen=True)
class Share:
    """The stations that the engine would deal to a place, and how many rows they touch."""

    stations: Subproblems
    rows: int
    place: Place

    @cached_property
    def below(self) -> list["Share"]:
        place, shares = self.place, []
        solvers = [*(below.solvers for below in place.below), int(place.solves)]
        hands = shares_of(self.stations, np.arange(len(self.stations.sizes)), solvers)
        for tasks, below in zip(hands, place.below, strict=False):
            if len(tasks):
                part, touched = self.stations.select(tasks)
                shares.append(Share(part, len(touched), below))
        return shares

    @property
    def duty(self) -> Duty:
        whole = sum(share.rows for share in self.below if share.rows == self.rows)
        return Duty(whole, sum(share.rows for share in self.below) - whole, 2 * len(self.below))


@dataclass(frozen=True)
class Costs:
    """Seconds of a master's CPU for each part of a `Duty`, and the bytes that a row takes."""

    seconds: Floats
    bytes_a_row: float

    @classmethod
    def fit(cls, samples: list[tuple[Duty, float, float]]) -> "Costs":
        """To duties with their measured bytes and seconds."""
        from scipy.optimize import nnls

        duties, volumes, seconds = (np.array(part, float) for part in zip(*samples, strict=True))
        costs = cls(nnls(duties, seconds)[0], volumes.sum() / duties[:, :2].sum())
        miss = abs(duties @ costs.seconds - seconds).mean()
        print(f"\nA linear fit to these times misses them by {1e3 * miss:.1f} ms on average.")
        return costs

    def bytes_of(self, duty: Duty) -> float:
        return self.bytes_a_row * (duty.whole_rows + duty.picked_rows)


def measure(chicago: Chicago, moving_seconds: float) -> Costs:
    output, _ = common.launch(max(ranks_of(*layout) for layout in _LAYOUTS), __file__, "--on-ranks")
    tallies = {(index, rank): rest for index, rank, *rest in map(json.loads, output.splitlines())}
    print("Measured, for each round\n")
    masters = (f"{who} master, {unit}" for who in ("Global", "Partition") for unit in ("MB", "ms"))
    common.print_heading("Ranks", "Partitions", "Workers in each", *masters)
    samples = []
    for index, (partitions, workers) in enumerate(_LAYOUTS):
        ranks = ranks_of(partitions, workers)
        top = Share(chicago.stations, chicago.households, lay_out(ranks, partitions))
        volume, seconds = tallies[index, GLOBAL_MASTER]
        samples.append((top.duty, volume, seconds - moving_seconds))
        cells = [f"{volume / 1e6:.1f}", f"{1e3 * seconds:.1f}", "", ""]
        if not top.below[0].place.solves:
            volume, seconds = tallies[index, _PARTITION_MASTER]
            samples.append((top.below[0].duty, volume, seconds))
            cells[2:] = f"{volume / 1e6:.1f}", f"{1e3 * seconds:.1f}"
        common.print_row(ranks, partitions, workers, *cells)
    return Costs.fit(samples)


def round_seconds(share: Share, costs: Costs, options: Namespace, paces: Floats) -> Floats:
    """Until a rank has all answers. Each of `paces` is a station's seconds for a unit of size."""
    if not share.place.below:
        return paces * share.stations.sizes.sum()
    duty = share.duty
    wire = costs.bytes_of(duty) / (1e9 * options.gigabytes_a_second)
    own = duty @ costs.seconds + wire + duty.messages * 1e-6 * options.message_microseconds
    return own + np.max([round_seconds(part, costs, options, paces) for part in share.below], 0)


def project(
    chicago: Chicago, costs: Costs, scanning: float, moving: float, options: Namespace
) -> None:
    sizes = chicago.stations.sizes
    work = np.array([scanning, options.slow_station_seconds * len(sizes)])
    print("\nA projection, not a measurement\n")
    speeds = (f"{pace} {what}" for pace in ("Quick", "Slow") for what in ("round, s", "efficiency"))
    common.print_heading("Ranks", "Partitions", "Global master, MB", *speeds)
    common.print_row(1, 1, "", *(f"{seconds:.4g} | 100%" for seconds in work + moving))
    for ranks in _PROJECTED_RANKS:
        partitions = default_partitions(ranks)
        top = Share(chicago.stations, chicago.households, lay_out(ranks, partitions))
        seconds = moving + round_seconds(top, costs, options, work / sizes.sum())
        efficiencies = (work + moving) / (ranks * seconds)
        cells = (f"{s:.3g} | {100 * e:.2g}%" for s, e in zip(seconds, efficiencies, strict=True))
        common.print_row(ranks, partitions, f"{costs.bytes_of(top.duty) / 1e6:.1f}", *cells)
    print(
        "\nEfficiency is the speed-up over one rank, divided by the ranks. It assumes:",
        "- a core as fast as these for each rank, and the engine's own layout and dealing;",
        f"- {options.gigabytes_a_second:g} GB/s at each master, and "
        f"{options.message_microseconds:g} microseconds for each message;",
        "- that the global master, a partition master and its slowest worker never overlap;",
        f"- that a station takes time in proportion to its households. There are {len(sizes):,}, "
        f"and the largest is {sizes.max() / sizes.mean():.1f} times the mean;",
        f"- for slow rounds, {options.slow_station_seconds:g} s for the mean station, with the "
        "messages and price moves of the quick ones.",
        sep="\n",
    )


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--gigabytes-a-second", type=float, default=10.0)
    parser.add_argument("--message-microseconds", type=float, default=25.0)
    parser.add_argument("--slow-station-seconds", type=float, default=1.0)
    parser.add_argument("--on-ranks", action="store_true", help=SUPPRESS)
    options = parser.parse_args()
    if options.on_ranks:
        measure_on_ranks()
        return
    chicago = Chicago()
    scanning, moving = chicago.time_one_rank()
    project(chicago, measure(chicago, moving), scanning, moving, options)


if __name__ == "__main__":
    main()
