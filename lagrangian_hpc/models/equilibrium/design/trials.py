"""Designs that are tried on the engine's workers, several to a task when they are quick."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from math import inf
from time import monotonic

from lagrangian_hpc._arrays import Indices
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.equilibrium.design.lower_level import LowerLevel, Outcome
from lagrangian_hpc.models.equilibrium.parameters import PARAMETERS
from lagrangian_hpc.models.equilibrium.problem import Plan

# How a design is sized and solved: `sizing.fit`, `sizing.size`, or as it is by `LowerLevel.solve`.
Sizer = Callable[[LowerLevel, Indices, Callable[[], bool]], Outcome]
Trial = tuple[Indices, Outcome]


def _try_batch(
    designs: list[Indices], sizer: Sizer, to_beat: Outcome | None, end: Deadline, solver: LowerLevel
) -> tuple[list[Trial], float]:
    """One task. Returns its trials, and the seconds that each took."""
    started, trials = monotonic(), []
    for design in designs:
        trials.append((design, outcome := sizer(solver, design, end.has_passed)))
        if end.has_passed() or (to_beat and outcome.beats(to_beat)):
            break
    return trials, (monotonic() - started) / len(trials)


class Trials:
    def __init__(self, run: Run[Plan], lower_level: LowerLevel) -> None:
        self._run, self._lower_level = run, lower_level
        self._seconds_each: dict[object, float] = {}

    def of(
        self, designs: Iterable[Indices], sizer: Sizer, to_beat: Outcome | None = None
    ) -> Iterator[Trial]:
        """Each design with its outcome. No more are begun once one is better than `to_beat`."""
        waiting, is_beaten, kind = iter(designs), False, getattr(sizer, "func", sizer)
        if self._run.team.context is not self._lower_level:
            self._run.team.broadcast(self._lower_level)

        def next_batch() -> partial[tuple[list[Trial], float]] | None:
            if is_beaten or self._run.should_stop():
                return None
            count = 1 + int(PARAMETERS.seconds_a_task / self._seconds_each.get(kind, inf))
            batch = list(islice(waiting, count))
            return partial(_try_batch, batch, sizer, to_beat, self._run.deadline) if batch else None

        for trials, seconds in self._run.team.work_through(next_batch):
            self._seconds_each[kind] = max(seconds, 1e-5)
            is_beaten |= bool(to_beat and trials[-1][1].beats(to_beat))
            yield from trials
