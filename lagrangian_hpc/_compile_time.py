"""The time that this process spends on compiling, which no time limit counts."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

_NEWS = "Compiling for this machine, once. That takes up to a minute, on top of the time limit"


class _Stopwatch:
    """It runs from a `begin` to its `end`, and may be nested."""

    def __init__(self) -> None:
        self._depth, self._since, self._seconds = 0, 0.0, 0.0
        self._tell: Callable[[str], None] | None = None

    @property
    def seconds(self) -> float:
        return self._seconds + (monotonic() - self._since if self._depth else 0.0)

    def begin(self) -> None:
        self._since = self._since if self._depth else monotonic()
        self._depth += 1
        tell, self._tell = self._tell, None
        if tell:
            tell(_NEWS)

    def end(self) -> None:
        self._seconds = self.seconds if self._depth == 1 else self._seconds
        self._depth -= 1

    @contextmanager
    def running(self) -> Iterator[None]:
        self.begin()
        try:
            yield
        finally:
            self.end()

    @contextmanager
    def watched(self, tell: Callable[[str], None]) -> Iterator[Callable[[], float]]:
        """Gives the seconds from now on. `tell` hears when compiling begins."""
        before, self._tell = self.seconds, tell
        try:
            yield lambda: self.seconds - before
        finally:
            self._tell = None


compiling = _Stopwatch()
