"""Primal-dual steps (Chambolle and Pock, 2011), for subproblems that are either on or off.

Under subgradient steps such subproblems flip whole from round to round. Here each is on by a share
y that moves against its value v, and the multipliers answer to y one step ahead:

    y' = clip(y - primal_step v(u), 0, 1)
    u' = u + dual_step (b - A (2 y' - y))

Steps shrink in stages. Only the Lagrangian at a stage's mean multipliers is a bound.
"""

from collections.abc import Callable
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

Point = TypeVar("Point")
Last = TypeVar("Last", covariant=True)
Mean = TypeVar("Mean", covariant=True)


class Stage(Protocol[Last, Mean]):
    """Rounds at one step size. The model gives the steps, as it knows their scales."""

    def primal_step(self) -> Any:
        """Solve the subproblems roughly, move their shares, and give their use one step ahead."""

    def dual_step(self, use: Any, /) -> None: ...

    def last(self) -> Last: ...

    def mean(self) -> Mean: ...


class Schedule(NamedTuple):
    """So many `stages` of so many `rounds`, of which the first `unproved` give no bound.

    The first has this `step_size`, and each of the others that of the last times `shrink`.
    """

    step_size: float
    shrink: float
    stages: int
    rounds: int
    unproved: int = 0


class PrimalDual(Generic[Point, Mean]):
    """The step rule. `begin_stage` takes the `point` where the last one ended, and a step size."""

    def __init__(
        self,
        begin_stage: Callable[[Point, float], Stage[Point, Mean]],
        point: Point,
        schedule: Schedule,
        should_stop: Callable[[], bool],
    ) -> None:
        self._begin_stage, self._schedule, self._should_stop = begin_stage, schedule, should_stop
        self.point, self.step_size, self._stages = point, schedule.step_size, 0

    def propose(self) -> Mean:
        while True:
            stage = self._begin_stage(self.point, self.step_size)
            for _ in range(self._schedule.rounds):
                stage.dual_step(stage.primal_step())
                if self._should_stop():
                    break
            self.point, self.step_size = stage.last(), self.step_size * self._schedule.shrink
            self._stages += 1
            if self._stages > self._schedule.unproved or self._should_stop():
                return stage.mean()

    def step(self, solution: object) -> None:
        """The bound does not steer this rule."""

    @property
    def has_converged(self) -> bool:
        return self._stages >= self._schedule.stages
