"""Dealing the households to ranks in compact *patches*, which they keep for the whole run."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from lagrangian_hpc._arrays import Array, Indices
from lagrangian_hpc.decomposition.bisection import bisect
from lagrangian_hpc.engine.peers import Peers, Route
from lagrangian_hpc.engine.shards import Shard, Shards
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.models.last_mile.problem import Problem
from lagrangian_hpc.roads.great_circle import to_points

Outcome = TypeVar("Outcome")

# A smaller patch would spend more of a round on its neighbours than on its own households.
_FEWEST_HOUSEHOLDS = 50_000
# Some steps need all the households on one rank: those that serve jobs with few sites, with few
# households to a site, or with demand that may go unserved. Below this size, such jobs stay whole.
_MOST_HOUSEHOLDS_WHOLE = 1_000_000
_FEW_SITES, _FEW_HOUSEHOLDS_A_SITE = 150, 25
# With more patches than this, the global master's other duties leave it room for only a small one.
_FEW_PATCHES, _MASTERS_SHARE = 8, 0.1


def count_patches(households: int, problem: Problem, ranks: int) -> int:
    """For so many households, and the sites and rules of this problem."""
    sites = int(problem.sites.usable.sum())
    is_better_whole = sites <= _FEW_SITES or households <= _FEW_HOUSEHOLDS_A_SITE * sites
    if households < _MOST_HOUSEHOLDS_WHOLE and (is_better_whole or problem.unserved_cost < np.inf):
        return 1
    return min(max(households // _FEWEST_HOUSEHOLDS, 1), ranks)


class Part(NamedTuple):
    """A `problem` with some of the households, and their `rows` in the whole table."""

    problem: Problem
    rows: Indices
    peers: Peers


@dataclass(frozen=True, eq=False)
class Patches(Generic[Shard]):
    """Something for each patch, with the `rows` of each one's households.

    The `problem` has the sites and rules, and perhaps only some of the households.
    """

    problem: Problem
    shards: Shards[Shard]
    rows: Sequence[Indices]

    @property
    def own(self) -> Shard:
        return self.shards.own

    @property
    def sizes(self) -> list[int]:
        return [len(rows) for rows in self.rows]

    def derive(self, function: Callable[..., Outcome], *common: Any) -> "Patches[Outcome]":
        return Patches(self.problem, self.shards.derive(function, *common), self.rows)

    def split(self, by_household: Array) -> Iterator[Array]:
        """Each patch's part of an array that is in the table's order."""
        return (by_household[rows] for rows in self.rows)

    def join(self, parts: Iterable[Array]) -> Array:
        first, *others = parts
        whole = np.empty(sum(self.sizes), first.dtype)
        for rows, part in zip(self.rows, (first, *others), strict=True):
            whole[rows] = part
        return whole


def undivided(problem: Problem, shard: Shard) -> Patches[Shard]:
    """One patch, which the global master holds."""
    return Patches(problem, Shards(shard), [np.arange(len(problem.households.ids), dtype=np.int32)])


def deal_problem(problem: Problem, team: Team) -> Patches[Part]:
    """From the global master, which has every household."""
    households = len(problem.households.ids)
    count = count_patches(households, problem, team.ranks)
    rules = problem.with_households(itemgetter(slice(0)))
    return deal(team.peers(count).derive(_all_or_none, each=[problem, *[rules] * (count - 1)]))


def deal(parts: Shards[Part]) -> Patches[Part]:
    """From ranks that each have some of the households."""
    patches = parts.derive(_into_patch) if len(parts) > 1 else parts
    return Patches(parts.own.problem, patches, patches.call(_rows))


def _all_or_none(peers: Peers, problem: Problem) -> Part:
    return Part(problem, np.arange(len(problem.households.ids), dtype=np.int32), peers)


def _into_patch(part: Part) -> Part:
    (problem, rows, peers), homes = part, part.problem.households
    weights = [1.0 if peers.size <= _FEW_PATCHES else _MASTERS_SHARE] + [1.0] * (peers.size - 1)
    route = Route(peers, bisect(peers, to_points(homes.lat, homes.lon), weights))
    return Part(problem.with_households(route.forward), route.forward(rows), peers)


def _rows(part: Part) -> Indices:
    return part.rows
