"""When a run ends: at its gap, at its time limit, or on a signal."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import monotonic
from types import FrameType

from lagrangian_hpc._deadline import Deadline, stop_also_when
from lagrangian_hpc.engine.stop_file import watching_the_stop_file

# What a gap of zero means, and how far rounding may carry a bound past the plan.
PROOF_TOLERANCE = 1e-6

_STOP_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGUSR1") if hasattr(signal, name)
]
_received: list[int] = []


@dataclass
class Clock:
    """Time since `started`, against a limit from which `reserve` is kept for writing results.

    `excused` gives the seconds so far that do not count against the limit.
    """

    started: float
    limit: float
    reserve: float = 0.0
    excused: Callable[[], float] = float

    @property
    def elapsed(self) -> float:
        return monotonic() - self.started

    @property
    def deadline(self) -> Deadline:
        return Deadline(self.started + self.limit + self.excused() - self.reserve)


def signalled() -> bool:
    return bool(_received)


def pass_on_signal() -> None:
    """Stop as if another rank's signal had come here."""
    if signal.getsignal(signal.SIGINT) is _note_signal and not _received:
        _received.append(signal.SIGTERM)


def _note_signal(number: int, _frame: FrameType | None) -> None:
    # Slurm sends SIGTERM twice, so only a second Ctrl-C means "do not wait".
    if number == signal.SIGINT and number in _received:
        raise KeyboardInterrupt
    _received.append(number)


@contextmanager
def signals_stop_the_run() -> Iterator[None]:
    """Turn Ctrl-C, SIGTERM, SIGUSR1 and the stop file into a request to stop. May be nested."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is _note_signal:
        yield
        return
    previous = {number: signal.signal(number, _note_signal) for number in _STOP_SIGNALS}
    try:
        with stop_also_when(signalled), watching_the_stop_file(pass_on_signal):
            yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        _received.clear()
