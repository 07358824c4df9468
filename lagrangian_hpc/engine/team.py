"""The global master's handle on all the ranks: the engine as a method sees it."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

from lagrangian_hpc.engine.crew import Crew
from lagrangian_hpc.engine.layout import default_partitions, lay_out
from lagrangian_hpc.engine.transport import InProcess, Transport, wait_for
from lagrangian_hpc.engine.work import Answers, Outcome, Prices, Resident, Task


class Team:
    """Works the same with one rank or thousands. See `work` for the two kinds of task."""

    def __init__(self, transport: Transport) -> None:
        self.ranks = transport.size
        self.partitions = 1
        self._crew = Crew(transport)
        self._rounds = count(1)

    @classmethod
    def alone(cls) -> "Team":
        """A team of this process only, wherever it runs."""
        team = cls(InProcess())
        team.arrange(1)
        return team

    def arrange(self, partitions: int | None) -> None:
        """Lay the ranks out. Comes before any work."""
        self.partitions = default_partitions(self.ranks) if partitions is None else partitions
        self._crew.arrange(lay_out(self.ranks, self.partitions))

    @property
    def solvers(self) -> int:
        """How many tasks can run at once."""
        return self._crew.place.solvers

    def warm_up(self) -> None:
        """Have the other ranks load their libraries while this one reads. Does not wait."""
        self._crew.warm_up()

    def settle(self, resident: Resident) -> None:
        """Deal resident tasks to the ranks, in place of any that they held."""
        self._crew.settle(resident)

    def solve_round(self, prices: Prices) -> Answers:
        """Solve every resident task at these prices."""
        return self._crew.solve_round(next(self._rounds), prices)

    def share(self, context: Any) -> None:
        """Give every rank the argument that queued tasks are called with."""
        self._crew.share(context)

    def work_through(self, next_task: Callable[[], Task[Outcome] | None]) -> Iterator[Outcome]:
        """Run queued tasks, and yield their outcomes as they finish. Must be read to its end.

        `next_task` is asked whenever a rank is free, so it can build on all outcomes so far. The
        queue ends when it has nothing to give and no task is running.
        """
        running = 0
        while True:
            while self._crew.has_room and (task := next_task()) is not None:
                self._crew.start(task)
                running += 1
            if not running:
                return
            running -= 1
            yield wait_for(self._crew.collect).outcome
