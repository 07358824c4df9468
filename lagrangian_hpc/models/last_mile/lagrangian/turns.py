"""Sharing a run among steps. Work is counted, not timed, so a seed repeats a run on one rank."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from lagrangian_hpc.engine.run import Run

_WORTHWHILE_SHARE_OF_GAP = 0.003
_LONGEST_REST = 7


@dataclass
class Step:
    """Sits out `rest` turns after each of its own, and longer after each that gains little."""

    take: Callable[[], None]
    rest: int = 0


def take_turns(steps: Sequence[Step], run: Run[Any], is_finished: Callable[[], bool]) -> None:
    rests = [step.rest for step in steps]
    waits = list(rests)
    while True:
        for number, step in enumerate(steps):
            if run.should_stop() or is_finished():
                return
            if waits[number]:
                waits[number] -= 1
                continue
            before = run.record.gap or 1.0
            step.take()
            has_paid = (run.record.gap or 1.0) < before * (1 - _WORTHWHILE_SHARE_OF_GAP)
            rests[number] = step.rest if has_paid else min(2 * rests[number] + 1, _LONGEST_REST)
            waits[number] = rests[number]
