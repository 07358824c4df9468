"""What passes between the global master and its tasks."""

from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from time import monotonic

from lagrangian_hpc._arrays import Flags, Floats
from lagrangian_hpc._deadline import interrupted
from lagrangian_hpc.models.path_choice.benders.cut_pool import CutPool
from lagrangian_hpc.models.path_choice.benders.design import Served
from lagrangian_hpc.models.path_choice.network import Network, Sites

NO_PLAN = -0.5


@dataclass
class Ground:
    """What all tasks share. Each rank keeps its own pool of cuts, and its task's `deadline`."""

    network: Network
    solver: str
    gap: float
    deadline: float = inf

    def must_stop(self) -> bool:
        return monotonic() > self.deadline or interrupted()

    def begin(self, key: int, to_beat: float, seconds: float) -> "Findings":
        """Start a task's clock and its findings."""
        self.deadline = monotonic() + seconds
        return Findings(key, to_beat, self.gap)

    @cached_property
    def pool(self) -> CutPool:
        return CutPool(self.network, self.must_stop)


@dataclass(frozen=True)
class Node:
    """The sets of stations that hold all of `sites`, and any more of those `allowed`.

    The set of `sites` alone is among them only if it `is_new`.
    """

    sites: Sites
    allowed: Flags
    bound: float
    is_new: bool


@dataclass(frozen=True)
class Candidate:
    """A set of stations that awaits its subproblem, or one `box` of it."""

    sites: Sites
    bound: float
    box: Floats | None = None
    tries: int = 0


def cutoff(share: float, gap: float) -> float:
    """What a plan must serve more than, to matter beside one that serves `share`."""
    return max(share, share / (1 - 0.99 * gap))


@dataclass
class Findings:
    """A task's best `plan`, and the work that it leaves. `share` is the best known anywhere.

    Nothing that it set aside serves more than `ceiling`.
    """

    key: int
    share: float
    gap: float
    plan: Served | None = None
    ceiling: float = NO_PLAN
    nodes: list[Node] = field(default_factory=list)
    candidates: list[Candidate] = field(default_factory=list)

    @property
    def cutoff(self) -> float:
        return cutoff(self.share, self.gap)

    def note(self, plan: Served | None) -> None:
        if plan and plan.share > self.share:
            self.plan, self.share = plan, plan.share

    def set_aside(self, bound: float) -> None:
        self.ceiling = max(self.ceiling, bound)
