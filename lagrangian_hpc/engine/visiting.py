"""The life of a guest's master: it takes orders through the folder, and deals them to its ranks."""

import time
from collections.abc import Callable
from pathlib import Path

from lagrangian_hpc._deadline import Deadline, stop_also_when
from lagrangian_hpc.engine import messages
from lagrangian_hpc.engine.folder import FolderTransport
from lagrangian_hpc.engine.guests.exchange import HOST, knock
from lagrangian_hpc.engine.inbox import Inbox
from lagrangian_hpc.engine.partition import Partition
from lagrangian_hpc.engine.stopping import signalled
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.engine.transport import wait_for
from lagrangian_hpc.engine.worker import carry_out

_NAP_SECONDS = 0.1
_GOODBYE_SECONDS = 2.0


def visit(
    team: Team,
    find_run: Callable[[], Path | None],
    name: str,
    seconds: float,
    tell: Callable[[str], None],
) -> str:
    """Work for the run that `find_run` points to, and for its successor if it dies.

    Waits up to `seconds` for each. Returns why it left: `dismissed`, `signal` or `no_run`.
    """
    team.partition.works_in_background = True
    while found := _wait_for_run(team.partition, find_run, Deadline.after(seconds)):
        link, trip = found
        link.send({HOST: messages.Hello(name, team.ranks, team.solvers, trip)})
        tell(f"Joined the run, which answered in {trip:.2f} s.")
        if _Stay(team.partition, link).serve():
            return "dismissed"
        if not signalled():
            tell("Lost touch with the run. Waiting for it to come back.")
    return "signal" if signalled() else "no_run"


def _wait_for_run(
    partition: Partition, find_run: Callable[[], Path | None], deadline: Deadline
) -> tuple[FolderTransport, float] | None:
    def give_up() -> bool:
        partition.listen()
        return deadline.has_passed()

    while not give_up():
        if (folder := find_run()) and (found := knock(folder, give_up)):
            return found
        time.sleep(_NAP_SECONDS)
    return None


class _Stay:
    def __init__(self, partition: Partition, link: FolderTransport) -> None:
        self._partition, self._link, self._inbox = partition, link, Inbox(link)
        self._running = 0
        self._has_left = False

    def serve(self) -> bool:
        """Returns, with every rank idle, whether the run has ended."""
        with stop_also_when(self._must_hurry):
            try:
                is_dismissed = self._obey()
            finally:
                self._has_left = True
                self._link.close({}, _GOODBYE_SECONDS)
            for _ in range(self._running):
                wait_for(self._partition.collect)
        return is_dismissed

    def _must_hurry(self) -> bool:
        return self._has_left or self._link.is_over or self._inbox.says_hurry()

    def _obey(self) -> bool:
        while (order := wait_for(self._next_order)) is not False:
            if isinstance(order, messages.Dismiss):
                return True
            self._running += isinstance(order, messages.Queued)
            if (answer := carry_out(order, self._partition)) is not None:
                self._answer(answer)
        return False

    def _next_order(self) -> object:
        """None if there is none yet, and False if there will be no more."""
        while (done := self._partition.collect()) is not None:
            self._running -= 1
            self._answer(done)
        is_over = self._link.is_over
        if signalled():
            return False
        if (arrival := self._inbox.take()) is not None:
            return arrival[1]
        return False if is_over else None

    def _answer(self, message: object) -> None:
        # Work that a signal has cut short is better done again, by a partition that stays.
        if not signalled():
            self._link.send({HOST: message})
