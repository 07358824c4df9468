"""How messages travel between ranks."""

import time
from collections.abc import Callable
from typing import Protocol, TypeVar

Found = TypeVar("Found")

_EAGER_SECONDS = 2e-4
_LONGEST_NAP_SECONDS = 2e-3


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

    Naps grow with the wait, so they add a few percent to it and cost an idle rank next to nothing.
    """
    started = time.monotonic()
    while (found := look()) is None:
        waited = time.monotonic() - started
        if waited > _EAGER_SECONDS:
            time.sleep(min(waited / 32, _LONGEST_NAP_SECONDS))
    return found
