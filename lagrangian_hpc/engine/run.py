"""What a method is given to work with."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic

from lagrangian_hpc._deadline import Deadline, interrupted
from lagrangian_hpc.engine.peers import Peers
from lagrangian_hpc.engine.record import PlanT, Record
from lagrangian_hpc.engine.shards import Shard, Shards
from lagrangian_hpc.engine.stopping import PROOF_TOLERANCE, Clock
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.engine.work import Outcome


@dataclass(frozen=True)
class Run(Generic[PlanT]):
    """One run of a method, on the global master.

    The method gives work to `team`, and its plans and bounds to `record`, until `should_stop`.
    """

    team: Team
    record: Record[PlanT]
    clock: Clock
    target_gap: float
    seed: int
    solver: str = "scip"

    @property
    def deadline(self) -> Deadline:
        return self.clock.deadline

    @property
    def allowed_gap(self) -> float:
        """The gap that ends the run: the one asked for, or what counts as a proof."""
        return max(self.target_gap, PROOF_TOLERANCE)

    @property
    def gap_is_met(self) -> bool:
        gap = self.record.gap
        return gap is not None and gap <= self.allowed_gap

    @property
    def stop_reason(self) -> str | None:
        """`infeasible`, `gap`, `signal` or `time_limit`; None while the run should go on."""
        if self.record.infeasible:
            return "infeasible"
        if self.gap_is_met:
            return "gap"
        if interrupted():
            return "signal"
        return None if self.deadline.seconds_left else "time_limit"

    def should_stop(self) -> bool:
        return self.stop_reason is not None

    def for_a_part(self, share_of_gap: float) -> "Run[Any]":
        """A run on the same ranks and clock, with a record of its own, for part of the problem."""
        return replace(self, record=Record(self.clock), target_gap=share_of_gap * self.target_gap)

    @property
    def ranks(self) -> int:
        """Those of this job, without its guests."""
        return self.team.ranks

    def shard(self, make: Callable[[Peers, Any], Shard], items: Sequence[Any]) -> Shards[Shard]:
        """Keep `make(peers, item)` on a rank of its own for each item. There may be `ranks`."""
        return self.team.peers(len(items)).derive(make, each=items)

    def map(self, function: Callable[[Any], Outcome], items: Iterable[Any]) -> list[Outcome]:
        """The function's value for each item, in order. The ranks share the work."""
        self.team.broadcast(function)
        return self.team.call((item,) for item in items)
