"""The global master's handle on all the ranks: the engine as a method sees it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from lagrangian_hpc._deadline import stop_also_when
from lagrangian_hpc.engine.guests.hosting import Host
from lagrangian_hpc.engine.guests.spreading import Spread
from lagrangian_hpc.engine.layout import default_partitions, lay_out
from lagrangian_hpc.engine.messages import TaskDone
from lagrangian_hpc.engine.partition import Partition
from lagrangian_hpc.engine.peers import ALONE, Peers
from lagrangian_hpc.engine.shards import Shards
from lagrangian_hpc.engine.transport import InProcess, Transport, wait_for
from lagrangian_hpc.engine.work import Answers, Outcome, Prices, Subproblems, Task


class Team:
    """All the ranks of a run, whether one or thousands. See `work` for the kinds of work.

    `ranks` and `partitions` are those of this job, without its guests.
    """

    def __init__(self, transport: Transport) -> None:
        self.ranks = transport.size
        self.partitions = 1
        self.context: Any = None
        self.partition = Partition(transport)
        self._rounds = count(1)
        self._host: Host | None = None
        self._spread: Spread | None = None

    @classmethod
    def alone(cls) -> "Team":
        """A team of this process only, wherever it runs."""
        team = cls(InProcess())
        team.arrange(1)
        return team

    def arrange(self, partitions: int | None) -> None:
        """Lay the ranks out. Comes before any work."""
        self.partitions = default_partitions(self.ranks) if partitions is None else partitions
        self.partition.arrange(lay_out(self.ranks, self.partitions))

    @contextmanager
    def hosting(
        self, folder: Path, should_stop: Callable[[], bool], tell: Callable[[str], None]
    ) -> Iterator[Host]:
        """Let partitions in other jobs join through `folder`, and dismiss them at the end."""
        host = self._host = Host(folder, should_stop, tell)
        self.partition.works_in_background = True
        try:
            # Work that is taken back from a guest must not hold up a run that is to stop.
            with stop_also_when(lambda: host.is_stopping):
                yield host
        finally:
            self._host.close()
            self._host = self._spread = None

    @property
    def solvers(self) -> int:
        """How many tasks can run at once. It changes as guests come and go."""
        return self.partition.place.solvers + (self._host.solvers if self._host else 0)

    def warm_up(self) -> None:
        """Have the other ranks load their libraries while this one reads. Does not wait."""
        self.partition.warm_up()

    def distribute(self, subproblems: Subproblems, is_slow: bool = False) -> None:
        """Deal subproblems to the ranks, in place of any that they held.

        Guests take part in rounds that prove slower than the trip, and from the first if `is_slow`.
        """
        if self._host:
            self._spread = Spread(subproblems, self.partition, self._host, self._rounds, is_slow)
        else:
            self.partition.distribute(subproblems)

    def solve_round(self, prices: Prices) -> Answers:
        """Solve every subproblem at these prices."""
        if self._spread:
            return self._spread.solve_round(prices)
        return self.partition.solve_round(next(self._rounds), prices)

    def peers(self, count: int) -> Shards[Peers]:
        """So many of this job's ranks, from which shards derive. They lie far apart, so that every
        node's memory is used."""
        if not 1 <= count <= self.ranks:
            raise ValueError(f"a run on {self.ranks} ranks cannot have {count} peers")
        if count == 1:
            return Shards(ALONE)
        ranks, keeper = [p * self.ranks // count for p in range(count)], self.partition.keeper
        return Shards(Peers(0, ranks, keeper), keeper, ranks)

    def broadcast(self, context: Any) -> None:
        """Give every rank the argument that queued tasks are called with."""
        self.context = context
        if self._host:
            self._host.broadcast(context)
        self.partition.broadcast(context)

    def work_through(self, next_task: Callable[[], Task[Outcome] | None]) -> Iterator[Outcome]:
        """Run queued tasks, and yield their outcomes as they finish. Must be read to its end.

        `next_task` is asked whenever a rank is free, so it can build on all outcomes so far. The
        queue ends when it has nothing to give and no task is running.
        """
        host, unfinished = self._host, 0
        while True:
            while taker := self._free_taker():
                if (task := host.task_to_redo() if host else None) is None:
                    if (task := next_task()) is None:
                        break
                    unfinished += 1
                taker.start(task)
            if not unfinished:
                return
            if isinstance(news := wait_for(self._collect), TaskDone):
                unfinished -= 1
                yield news.outcome

    def map(self, tasks: Iterable[Task[Outcome]]) -> Iterator[Outcome]:
        """As `work_through`, for tasks that do not build on each other's outcomes."""
        waiting = iter(tasks)
        return self.work_through(lambda: next(waiting, None))

    def call(self, arguments: Iterable[tuple[Any, ...]]) -> list[Any]:
        """Call the function that was last broadcast with each of these. Outcomes are in order."""
        tasks = (partial(_numbered_call, *numbered) for numbered in enumerate(arguments))
        return [outcome for _, outcome in sorted(self.map(tasks))]

    def _free_taker(self) -> Partition | Host | None:
        if self.partition.has_room:
            return self.partition
        return self._host if self._host and self._host.has_room else None

    def _collect(self) -> TaskDone | bool | None:
        # Guests first, or quick tasks here could keep their answers waiting for ever.
        return (self._host.collect() if self._host else None) or self.partition.collect()


def _numbered_call(
    number: int, arguments: tuple[Any, ...], function: Callable[..., Any]
) -> tuple[int, Any]:
    return number, function(*arguments)
