"""The problem as every task of the location master sees it, and the master's branches."""

from dataclasses import dataclass
from typing import NamedTuple

from lagrangian_hpc._arrays import Flags, Floats
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.path_choice.benders.cut_pool import CutPool
from lagrangian_hpc.models.path_choice.benders.load.ascent import Ascent
from lagrangian_hpc.models.path_choice.network import Network, Sites


@dataclass
class Location:
    """The location problem. Each rank keeps its own length-bounded cuts, and their multipliers."""

    network: Network
    solver: str
    _pool: CutPool | None = None
    _ascent: Ascent | None = None

    def pool(self, deadline: Deadline) -> CutPool:
        self._pool = self._pool or CutPool(self.network, deadline)
        return self._pool

    def leanings(self) -> Floats | None:
        """By [site, size], how far the bound by load has lately opened it, on this rank."""
        return self._ascent.extent.sum(axis=2) if self._ascent and self._ascent.steps else None

    def ascent(self, deadline: Deadline) -> Ascent:
        self._ascent = self._ascent or Ascent(self.network, self.pool(deadline), deadline)
        return self._ascent


class Branch(NamedTuple):
    """The sets of stations that hold all of `sites`, and any more of those `allowed`.

    The set of `sites` alone is among them only if it `is_new`.
    """

    sites: Sites
    allowed: Flags
    is_new: bool


class Candidate(NamedTuple):
    """A leaf: a set of stations that awaits its subproblem, or one `box` of it."""

    sites: Sites
    box: Floats | None = None
    tries: int = 0
