"""The best plan and the best bound of a run, and how they came about."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import inf, isfinite, nan
from typing import Generic, TypeVar

from lagrangian_hpc._arrays import Array
from lagrangian_hpc.engine.stopping import PROOF_TOLERANCE, Clock
from lagrangian_hpc.errors import RunError

PlanT = TypeVar("PlanT")

# The share of a run's time that may go into keeping its state.
_STATE_SHARE = 0.01
# A gap is relative, so beside a plan of zero, any rounding in the bound would be all of it.
_NOISE_AT_ZERO = 1e-9


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """|objective - bound| over the larger of the two."""
    if objective is None or bound is None:
        return None
    larger = max(abs(objective), abs(bound))
    return abs(objective - bound) / larger if larger else 0.0


@dataclass(frozen=True)
class Event:
    """An improvement. `source` names the step that made it."""

    seconds: float
    bound: float | None
    objective: float | None
    source: str


@dataclass
class Record(Generic[PlanT]):
    """Keeps the best plan offered, the lowest unless `maximise`, and the tightest bound proved.

    `multipliers` are those of the bound. `reason` says why there is no plan: it is a proof if
    `infeasible` is set, and otherwise what stood in the search's way. `state` is the method's own
    way back into its search, and `earlier_seconds` what the runs that it resumes have taken.
    `ending` is the run's stop reason if the method returns before the run tells it to.
    """

    clock: Clock
    listener: Callable[[Event], None] | None = None
    maximise: bool = False
    plan: PlanT | None = None
    objective: float | None = None
    bound: float | None = None
    multipliers: Mapping[str, Array] = field(default_factory=dict)
    infeasible: bool = False
    reason: str | None = None
    history: list[Event] = field(default_factory=list)
    state: Mapping[str, Array] = field(default_factory=dict)
    earlier_seconds: float = 0.0
    ending: str = "finished"
    _state_is_due: dict[str, float] = field(default_factory=dict)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    @property
    def sign(self) -> int:
        """The factor that turns an objective or a bound into a cost."""
        return -1 if self.maximise else 1

    @property
    def cost(self) -> float:
        """The best plan's objective as a cost, which is infinite while there is no plan."""
        return self._as_cost(self.objective, otherwise=inf)

    def offer_plan(self, plan: PlanT, objective: float, source: str = "search") -> bool:
        """Keep a feasible plan if it is the best so far, and say whether it is."""
        if self._as_cost(objective) >= self.cost:
            return False
        _check_finite(objective, source)
        if self.infeasible:
            raise _contradiction(self.reason)
        self.plan, self.objective = plan, objective
        self.note(source)
        return True

    def offer_bound(
        self, bound: float, source: str = "search", multipliers: Mapping[str, Array] | None = None
    ) -> bool:
        """Keep a proven bound if it is the tightest so far, and say whether it is."""
        if self.infeasible or self._as_cost(bound) <= self._as_cost(self.bound, otherwise=-inf):
            return False
        _check_finite(bound, source)
        self.bound = bound
        if multipliers is not None:
            self.multipliers = multipliers
        self.note(source)
        return True

    def offer_proof(self, bound: float, source: str) -> None:
        """As `offer_bound`, but one that is infinitely bad proves that there is no plan."""
        if self.sign * bound != inf:
            self.offer_bound(bound, source)
        elif not self.infeasible:
            self.prove_infeasible(f"the {source} rules out every plan")

    def prove_infeasible(self, reason: str) -> None:
        if self.plan is not None:
            raise _contradiction(reason)
        self.infeasible, self.reason, self.bound = True, reason, None

    def has_kept(self, part: str) -> bool:
        """Whether this part of `state` is the present run's, and no longer a checkpoint's."""
        return part in self._state_is_due

    def begin_once(self, part: str) -> None:
        """Refuse to start a part twice, as the second would take the state of the first."""
        if self.has_kept(part):
            raise RunError(
                f"{part} has one place in a checkpoint, so a method may call it only once"
            )
        self._state_is_due[part] = 0.0

    def keep_state(
        self, make: Callable[[], Mapping[str, Array]], is_last: bool = False, part: str = ""
    ) -> None:
        """Call it wherever a `part` of the search could go on from, with arrays of its own names.

        It makes them only now and then, so that checkpoints cost next to nothing.
        """
        if (started := self.clock.elapsed) >= self._state_is_due.get(part, 0.0) or is_last:
            self.state = {**self.state, **make()}
            self._state_is_due[part] = started + (self.clock.elapsed - started) / _STATE_SHARE

    def _as_cost(self, value: float | None, otherwise: float = nan) -> float:
        return otherwise if value is None else self.sign * value

    def note(self, source: str) -> None:
        """Add the plan and the bound, as they stand, to the history."""
        if self.objective == 0 and self.bound is not None and abs(self.bound) < _NOISE_AT_ZERO:
            self.bound = 0.0
        objective, bound = self.objective, self.bound
        crossed = self._as_cost(bound) > self._as_cost(objective)
        if crossed and (self.gap or 0.0) > PROOF_TOLERANCE:
            side = "below the plan's value" if self.maximise else "above the plan's cost"
            raise RunError(f"the bound {bound} lies {side} {objective} ({source})")
        self.history.append(
            Event(self.earlier_seconds + self.clock.elapsed, bound, objective, source)
        )
        if self.listener:
            self.listener(self.history[-1])


def _check_finite(value: float, source: str) -> None:
    # NaN fails every comparison, so it would pass for an improvement.
    if not isfinite(value):
        raise RunError(f"{source} gave {value}, which is not a finite number")


def _contradiction(reason: str | None) -> RunError:
    return RunError(f"a plan was found for a job that was proved impossible: {reason}")
