"""Rounds that are spread over the global master's own ranks and its guests."""

from collections.abc import Iterator
from time import monotonic

import numpy as np

from lagrangian_hpc._arrays import Ints
from lagrangian_hpc.engine import messages
from lagrangian_hpc.engine.guests.guest import Guest
from lagrangian_hpc.engine.guests.hosting import Host
from lagrangian_hpc.engine.guests.pace import Pace
from lagrangian_hpc.engine.partition import Partition
from lagrangian_hpc.engine.rounds import Share, combine
from lagrangian_hpc.engine.scheduling import shares_of
from lagrangian_hpc.engine.transport import wait_for
from lagrangian_hpc.engine.work import Answers, Prices, Subproblems


class Spread:
    """Deals the subproblems anew whenever the guests who should hold some have changed.

    Every answer of a round is to the same prices: what a lost guest held is solved by the rest
    before the round ends.
    """

    def __init__(
        self,
        subproblems: Subproblems,
        partition: Partition,
        host: Host,
        numbers: Iterator[int],
        is_slow: bool,
    ) -> None:
        self._subproblems, self._partition, self._host, self._numbers = (
            subproblems,
            partition,
            host,
            numbers,
        )
        self._pace = Pace(is_slow)
        self._dealt_for: list[Guest] | None = None
        self._own_share: Share | None = None
        self._shares: dict[Guest, Share] = {}

    def solve_round(self, prices: Prices) -> Answers:
        guests, started = self._wanted_guests(), monotonic()
        is_open = np.ones(len(prices.inputs), bool)
        if guests != self._dealt_for:
            if guests:
                self._deal(np.flatnonzero(is_open), guests)
            else:
                self._partition.distribute(self._subproblems)
            self._dealt_for = guests
        if not guests:
            answers = self._partition.solve_round(next(self._numbers), prices)
            self._pace.note((monotonic() - started) * self._partition.place.solvers)
            return answers

        parts = self._play(prices)
        while True:
            for share, _ in parts:
                is_open[share.subproblems] = False
            if not is_open.any():
                return combine(prices, parts)
            self._deal(np.flatnonzero(is_open), self._host.guests)
            self._dealt_for = None
            parts += self._play(prices)

    def _wanted_guests(self) -> list[Guest]:
        host = self._host
        host.listen()
        if not (host.guests and len(self._subproblems.sizes)):
            return []
        trip = max(guest.trip for guest in host.guests)
        is_worth_it = self._pace.wants_guests(self._partition.place.solvers, host.solvers, trip)
        return list(host.guests) if is_worth_it else []

    def _deal(self, tasks: Ints, guests: list[Guest]) -> None:
        solvers = [self._partition.place.solvers, *(guest.solvers for guest in guests)]
        own, *theirs = shares_of(self._subproblems, tasks, solvers)
        self._shares = {}
        for guest, tasks in zip(guests, theirs, strict=True):
            if len(tasks):
                part, constraints = self._subproblems.select(tasks)
                self._shares[guest] = Share(tasks, constraints)
                guest.tell(messages.Distribute(part))
        part, constraints = self._subproblems.select(own)
        self._own_share = Share(own, constraints)
        self._partition.distribute(part)

    def _play(self, prices: Prices) -> list[tuple[Share, Answers]]:
        """The answers of all who hold tasks, but for guests who are lost meanwhile."""
        assert self._own_share is not None
        number, started = next(self._numbers), monotonic()
        for guest, share in self._shares.items():
            guest.begin_round(number, share.cut(prices))
        parts = [
            (self._own_share, self._partition.solve_round(number, self._own_share.cut(prices)))
        ]
        slowest = monotonic() - started
        work = slowest * self._partition.place.solvers
        wait_for(self._all_have_answered)
        for guest, share in self._shares.items():
            if (done := guest.answer) is None:
                guest.visit.taken_back += len(share.subproblems)
            else:
                parts.append((share, done.answers))
                work, slowest = work + done.seconds * guest.solvers, max(slowest, done.seconds)
        if len(parts) > len(self._shares):
            self._pace.note(work, delay=monotonic() - started - slowest)
        return parts

    def _all_have_answered(self) -> bool | None:
        self._partition.listen()
        self._host.listen()
        here = self._host.guests
        return all(guest.answer is not None or guest not in here for guest in self._shares) or None
