"""One guest, as the global master sees it: what it has been sent, and what it still owes."""

import pickle
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any

from lagrangian_hpc.engine import messages
from lagrangian_hpc.engine.folder import FolderTransport
from lagrangian_hpc.engine.guests.exchange import GUEST
from lagrangian_hpc.engine.work import Prices, Task


@dataclass
class Visit:
    """What a guest did in one stay. `ending` is `dismissed`, `left` or `silent`."""

    name: str
    ranks: int
    tasks: int = 0
    rounds: int = 0
    taken_back: int = 0
    ending: str = "dismissed"


class Sealed:
    """A value as it is now, which unpickles as itself. Tasks here may go on to change it."""

    def __init__(self, value: object) -> None:
        self._pickle = pickle.dumps(value, protocol=5)

    def __reduce__(self) -> tuple[Callable[[bytes], Any], tuple[bytes]]:
        return pickle.loads, (self._pickle,)


@dataclass(frozen=True)
class _Numbered:
    number: int
    task: Task[Any]

    def __call__(self, context: Any) -> tuple[int, Any]:
        return self.number, self.task(context)


class Guest:
    """`answer` is that of the round last begun, once it has come."""

    def __init__(self, link: FolderTransport, hello: messages.Hello) -> None:
        self.link, self.solvers, self.trip = link, hello.solvers, hello.trip
        self.visit = Visit(hello.name, hello.ranks)
        self.loans: dict[int, Task[Any]] = {}
        self.answer: messages.RoundDone | None = None
        self._numbers = count()
        self._round: int | None = None
        self._context: Sealed | None = None

    @property
    def room(self) -> int:
        return self.solvers - len(self.loans)

    def tell(self, message: object) -> None:
        self.link.send({GUEST: message})

    def start(self, task: Task[Any], context: Sealed) -> None:
        if context is not self._context:
            self._context = context
            self.tell(messages.Broadcast(context))
        number = next(self._numbers)
        self.loans[number] = task
        self.tell(messages.Queued(_Numbered(number, task)))

    def begin_round(self, number: int, prices: Prices) -> None:
        self._round, self.answer = number, None
        self.tell(messages.Round(number, prices))

    def listen(self) -> Iterator[messages.TaskDone]:
        while (arrival := self.link.poll()) is not None:
            match arrival[1]:
                case messages.TaskDone((number, outcome)):
                    del self.loans[number]
                    self.visit.tasks += 1
                    yield messages.TaskDone(outcome)
                case messages.RoundDone(number) as done if number == self._round:
                    self.answer = done
                    self.visit.rounds += 1
