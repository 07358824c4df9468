"""The two kinds of work that a model can give the engine.

Resident tasks stay on their rank and are all solved every round. They are linked by *rows*: a
round sends each rank the prices of the rows that its tasks touch, and adds up their use.

Queued tasks are solved once, by whichever rank is free.

Both travel by pickle, with their arrays as raw buffers.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from lagrangian_hpc._arrays import Array, Ints

Outcome = TypeVar("Outcome")

# Called with whatever the team was last given to `share`.
Task = Callable[[Any], Outcome]


@dataclass(frozen=True)
class Prices:
    """What goes down in a round: an entry for each row, a line for each task, and the rest."""

    rows: Array
    tasks: Array
    common: Any = None


@dataclass(frozen=True)
class Answers:
    """What comes up in a round: each row's use, summed over tasks, and a line for each task."""

    rows: Array
    tasks: Array


class Resident(Protocol):
    """A set of resident tasks."""

    @property
    def sizes(self) -> Array:
        """How long each task takes, in any unit."""

    def select(self, tasks: Ints) -> tuple["Resident", Ints]:
        """These tasks alone, and the rows that they touch, in ascending order."""

    def solve(self, prices: Prices) -> Answers: ...
