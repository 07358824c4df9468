"""Designs that are tried on the engine's workers, several to a task when they are quick."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from math import inf
from time import monotonic

from lagrangian_hpc._arrays import Indices
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.equilibrium.design.pricing import Priced, Pricer
from lagrangian_hpc.models.equilibrium.problem import Plan

# Such as `Pricer.price` or `sizing.size`.
Effort = Callable[[Pricer, Indices, Callable[[], bool]], Priced]
Trial = tuple[Indices, Priced]

_SECONDS_A_TASK = 0.02


@dataclass(frozen=True)
class _Batch:
    designs: list[Indices]
    effort: Effort
    to_beat: Priced | None
    deadline: Deadline

    def __call__(self, pricer: Pricer) -> tuple[list[Trial], float]:
        started, trials = monotonic(), []
        for design in self.designs:
            trials.append((design, priced := self.effort(pricer, design, self.deadline.has_passed)))
            if self.deadline.has_passed() or (self.to_beat and priced.beats(self.to_beat)):
                break
        return trials, (monotonic() - started) / len(trials)


class Trials:
    def __init__(self, run: Run[Plan], pricer: Pricer) -> None:
        self._run = run
        self._seconds_each: dict[object, float] = {}
        run.team.broadcast(pricer)

    def of(
        self, designs: Iterable[Indices], effort: Effort, to_beat: Priced | None = None
    ) -> Iterator[Trial]:
        """Each design with its outcome. No more are begun once one is better than `to_beat`."""
        waiting, is_beaten, kind = iter(designs), False, getattr(effort, "func", effort)

        def next_batch() -> _Batch | None:
            if is_beaten or self._run.should_stop():
                return None
            count = 1 + int(_SECONDS_A_TASK / self._seconds_each.get(kind, inf))
            batch = list(islice(waiting, count))
            return _Batch(batch, effort, to_beat, self._run.deadline) if batch else None

        for trials, seconds in self._run.team.work_through(next_batch):
            self._seconds_each[kind] = max(seconds, 1e-5)
            is_beaten |= bool(to_beat and trials[-1][1].beats(to_beat))
            yield from trials
