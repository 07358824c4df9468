"""How messages travel between ranks."""

import os
import time
from collections.abc import Callable
from typing import Protocol, TypeVar

Found = TypeVar("Found")

_EAGER_SECONDS = 4e-3
_LONGEST_NAP_SECONDS = 2e-3
_give_way = getattr(os, "sched_yield", lambda: None)


class Transport(Protocol):
    """Messages between two ranks arrive in the order sent."""

    rank: int
    size: int

    def send(self, messages: dict[int, object]) -> None:
        """Send each rank its message, and return when all have left."""

    def poll(self) -> tuple[int, object] | None:
        """A message that has arrived, with its sender."""

    def close(self, farewells: dict[int, object], patience: float) -> None:
        """Send last messages and leave with the others. Past `patience`, end them on exit."""


class InProcess:
    """The transport of a run with one rank, who has nobody to talk to."""

    rank = 0
    size = 1

    def send(self, messages: dict[int, object]) -> None:
        if messages:
            raise ValueError(f"there are no ranks {sorted(messages)}")

    def poll(self) -> None:
        return None

    def close(self, farewells: dict[int, object], patience: float) -> None:
        self.send(farewells)


def wait_for(look: Callable[[], Found | None]) -> Found:
    """Look until something is found, asleep in between: MPI's own waits spin on a core.

    Large messages move only while both ends look, so the first moments just give way to other
    processes. Then naps grow with the wait, so they add little to it and cost next to nothing.
    """
    started = time.monotonic()
    while (found := look()) is None:
        waited = time.monotonic() - started
        if waited > _EAGER_SECONDS:
            time.sleep(min(waited / 32, _LONGEST_NAP_SECONDS))
        else:
            _give_way()
    return found
