"""What ranks say to each other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from lagrangian_hpc.engine.layout import Place
from lagrangian_hpc.errors import LagrangianHpcError

if TYPE_CHECKING:
    from lagrangian_hpc.engine.work import Answers, Prices, Subproblems, Task


@dataclass(frozen=True)
class Arrange:
    place: Place


@dataclass(frozen=True)
class WarmUp:
    """Goes straight from the global master to every rank."""


@dataclass(frozen=True)
class Distribute:
    subproblems: "Subproblems"


@dataclass(frozen=True)
class Broadcast:
    context: Any


@dataclass(frozen=True)
class Round:
    number: int
    prices: "Prices"


@dataclass(frozen=True)
class RoundDone:
    number: int
    answers: "Answers"
    seconds: float = 0.0


@dataclass(frozen=True)
class Queued:
    task: "Task[Any]"


@dataclass(frozen=True)
class TaskDone:
    outcome: Any


@dataclass(frozen=True)
class ShardCall:
    """Goes straight from the global master to each rank that has a shard under this `key`.

    With no key, the function is given new peers of these `ranks`. With a `new_key`, its outcome
    stays as a shard. The `unwanted` shards are dropped first.
    """

    key: int | None
    ranks: Sequence[int]
    function: Callable[..., Any]
    arguments: Sequence[Any]
    new_key: int | None
    unwanted: Sequence[int]


@dataclass(frozen=True)
class Letter:
    """Goes straight from one peer to another."""

    contents: Any


@dataclass(frozen=True)
class Failed:
    """Goes straight to the global master, from any rank."""

    error: LagrangianHpcError


@dataclass(frozen=True)
class Dismiss:
    """Goes straight from the global master to every rank: what it is to return, or to raise."""

    value: Any = None
    error: LagrangianHpcError | None = None


@dataclass(frozen=True)
class Interrupted:
    """Goes straight to the global master, from a rank that alone may have had the signal."""


@dataclass(frozen=True)
class Hurry:
    """Goes straight from a job's first rank to every other: cut running work short, or no more."""

    is_on: bool = True


@dataclass(frozen=True)
class Hello:
    """A guest's first message. `trip` is the seconds that the global master took to answer it."""

    name: str
    ranks: int
    solvers: int
    trip: float
