"""The one way in which work is told when to stop: at a moment, or when it is interrupted."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import inf
from time import monotonic

_causes: list[Callable[[], bool]] = []


def interrupted() -> bool:
    """Whether this process has been asked to stop, by a signal or otherwise."""
    return any(cause() for cause in _causes)


@contextmanager
def stop_also_when(cause: Callable[[], bool]) -> Iterator[None]:
    """Let `cause` interrupt work in this process. Any thread may ask it, and often."""
    _causes.append(cause)
    try:
        yield
    finally:
        _causes.remove(cause)


@dataclass(frozen=True)
class Deadline:
    """The moment by which a piece of work must end. By default there is none.

    It travels between ranks as the seconds that are left, because their clocks differ.
    """

    moment: float = inf

    @classmethod
    def after(cls, seconds: float) -> "Deadline":
        return cls(monotonic() + seconds)

    @property
    def seconds_left(self) -> float:
        return max(self.moment - monotonic(), 0.0)

    def has_passed(self) -> bool:
        """Whether the work must end now. An interruption, such as Ctrl-C, counts too."""
        return monotonic() >= self.moment or interrupted()

    def within(self, seconds: float) -> "Deadline":
        """This deadline, or one `seconds` from now if that is sooner."""
        return Deadline(min(self.moment, monotonic() + seconds))

    def part(self, share: float) -> "Deadline":
        """The deadline that leaves this `share` of the time."""
        return Deadline.after(share * self.seconds_left)

    def earlier_by(self, seconds: float) -> "Deadline":
        return Deadline(self.moment - seconds)

    def __reduce__(self) -> tuple[Callable[[float], "Deadline"], tuple[float]]:
        return Deadline.after, (self.seconds_left,)
