"""The kinds of work that a method can give the engine.

*Subproblems* stay on their rank and are all solved in every round. They are linked by constraints:
a round sends each rank the multipliers of those that its subproblems touch, and adds up their use.
*Tasks* are solved once, by whichever rank is free. *Shards*, in their own module, stay on
their ranks too, which talk to each other and not through the masters.

All travel by pickle, with their arrays as raw buffers. Work that a lost partition held is done
again, so it must do no harm twice. Work with a time limit carries a `Deadline`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from lagrangian_hpc._arrays import Array, Ints

Outcome = TypeVar("Outcome")

# Called with whatever the team last broadcast.
Task = Callable[[Any], Outcome]


@dataclass(frozen=True)
class Prices:
    """What goes down in a round: a multiplier for each constraint, `inputs` for each subproblem,
    and what is `common` to all."""

    multipliers: Array
    inputs: Array
    common: Any = None


@dataclass(frozen=True)
class Answers:
    """What comes up in a round: the total `use` of each constraint, and each subproblem's own."""

    use: Array
    outputs: Array


class Subproblems(Protocol):
    """A set of subproblems."""

    @property
    def sizes(self) -> Array:
        """How long each takes, in any unit."""

    def select(self, chosen: Ints, /) -> tuple["Subproblems", Ints]:
        """These alone, and the constraints that they touch, in ascending order."""

    def solve(self, prices: Prices) -> Answers: ...
