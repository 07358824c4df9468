"""Sharing a run among steps. Work is counted, not timed, so a seed repeats a run on one rank."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from lagrangian_hpc.engine.run import Run

# Shares of the gap: a step that closes more goes again at once, and one that closes less rests.
_EXCELLENT, _WORTHWHILE = 0.15, 0.003


@dataclass
class Step:
    """A part of a method. It sits out `rest` turns before each of its own, or more if it stalls."""

    take: Callable[[], None]
    rest: int = 0
    longest_rest: int = 7


def gain_from(take: Callable[[], None], run: Run[Any]) -> float:
    """Take a step. Returns the share of the gap that it closed."""
    before = run.record.gap or 1.0
    take()
    return 1 - (run.record.gap or 1.0) / before


def turns(steps: Sequence[Step], run: Run[Any], is_finished: Callable[[], bool]) -> Iterator[None]:
    """Take the steps in turn, with a pause after each, whether it was taken or sat out."""
    rests = [step.rest for step in steps]
    waits, number = list(rests), 0
    while not (run.should_stop() or is_finished()):
        step, gain = steps[number], 0.0
        if waits[number]:
            waits[number] -= 1
        else:
            gain = gain_from(step.take, run)
            longer = min(2 * rests[number] + 1, step.longest_rest)
            waits[number] = rests[number] = step.rest if gain > _WORTHWHILE else longer
        if gain < _EXCELLENT:
            number = (number + 1) % len(steps)
        yield
