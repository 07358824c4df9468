"""What a method is given to work with."""

from dataclasses import dataclass
from typing import Generic

from lagrangian_hpc.engine.record import PlanT, Record
from lagrangian_hpc.engine.stopping import PROOF_TOLERANCE, Clock, interrupted
from lagrangian_hpc.engine.team import Team


@dataclass(frozen=True)
class Run(Generic[PlanT]):
    """A method hands work to `team` and its findings to `record` until `should_stop`."""

    team: Team
    record: Record[PlanT]
    clock: Clock
    target_gap: float
    seed: int
    solver: str = "scip"

    @property
    def gap_is_met(self) -> bool:
        gap = self.record.gap
        return gap is not None and gap <= max(self.target_gap, PROOF_TOLERANCE)

    @property
    def stop_reason(self) -> str | None:
        """`infeasible`, `gap`, `signal` or `time_limit`; None while the run should go on."""
        if self.record.infeasible:
            return "infeasible"
        if self.gap_is_met:
            return "gap"
        if interrupted():
            return "signal"
        return "time_limit" if self.clock.left <= 0 else None

    def should_stop(self) -> bool:
        return self.stop_reason is not None
