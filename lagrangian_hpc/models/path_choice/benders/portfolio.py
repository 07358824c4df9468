"""Share the ranks among the exact tree, the plan search and the bound by load, as each pays.

Where range decides, the exact tree soon ends the run by itself. Where capacity does, its bound
hardly moves, and the other two do the work.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from math import inf
from typing import Any

from lagrangian_hpc._arrays import Ints
from lagrangian_hpc.decomposition.branch_and_check import BranchAndCheck
from lagrangian_hpc.decomposition.dive import Dive, Node, TreeParameters, cutoff
from lagrangian_hpc.decomposition.open_nodes import OpenNodes
from lagrangian_hpc.models.path_choice.benders.annealing import Annealing, anneal
from lagrangian_hpc.models.path_choice.benders.load import branching
from lagrangian_hpc.models.path_choice.benders.parameters import PARAMETERS

_ONE_NODE = TreeParameters(seconds_per_dive=inf, work_per_dive=1)
_LOAD = -1  # in place of a queue of the exact tree


@dataclass
class _Account:
    """The `seconds` that one kind of work has had, and the share of the gap that it lately closed.

    Its `turn` comes later the longer it has worked, and the less its `weight`.
    """

    seconds: float = 0.0
    merit: float = 1.0
    turn: float = 0.0
    running: int = 0

    def settle(self, seconds: float, closed: float, weight: float) -> None:
        self.seconds += seconds
        self.merit = self.merit * 0.1 ** (seconds / self.seconds if seconds else 0) + closed
        self.turn += seconds / weight
        self.running -= 1


class Portfolio(BranchAndCheck):
    """`best_sizes` gives each site's size in the best plan, if there is one."""

    def __init__(self, best_sizes: Callable[[], Ints | None], *tree: Any, **options: Any) -> None:
        super().__init__(*tree, **options)
        network, self._best_sizes = self._problem.network, best_sizes
        self._loaded = OpenNodes("load", branching.Choices, self._sign, inf)
        self._loaded.push(Node(self.bound, branching.all_choices(network)))
        self._load_closed, self._searches = -inf, count()
        self._tree, self._search, self._load = _Account(), _Account(), _Account()
        legs = len(network.trips.flow) * network.sites**2
        self._search.turn = PARAMETERS.head_start if legs < PARAMETERS.legs_of_a_quick_dive else -1
        self._load.turn = PARAMETERS.head_start

    @property
    def is_exhausted(self) -> bool:
        """A tree that has given up on sets with too many routes leaves the others to go on."""
        has_hope = self._search.merit > PARAMETERS.least_merit or self._load_pays()
        return super().is_exhausted and (self._is_waiting() or not has_hope)

    def _is_waiting(self) -> bool:
        return self._tree.running > 0 and self._tree.seconds < PARAMETERS.head_start

    def _load_bound(self) -> float:
        return max(self._load_closed, -self._loaded.least_cost, -self._run.record.cost)

    def _load_pays(self) -> bool:
        limit = cutoff(self._run.record.cost, self._run.allowed_gap)
        self._load_closed = max(self._load_closed, -self._loaded.prune(limit))
        is_open = -self._loaded.least_waiting_cost > self._load_closed
        is_new = self._load.seconds < PARAMETERS.head_start / 2 or len(self._loaded) == 1
        return is_open and (is_new or self._load_bound() < self.bound)

    def _choose_dive(self) -> Dive:
        able = [self._search, *[self._load] * self._load_pays()]
        able = [self._tree, *able] if any(self._queues) else able
        seconds = max(PARAMETERS.shortest_turn, PARAMETERS.turn_share * self._busy_seconds())
        account = min(able, key=lambda one: one.turn + one.running * seconds / self._weight(one))
        if account is self._tree:
            dive = super()._choose_dive()
        elif account is self._search:
            dive = self._new_dive(anneal, _ONE_NODE, self._run.deadline)
            dive.open = [Node(inf, self._annealing(seconds))]
        else:
            parameters = replace(_ONE_NODE, seconds_per_dive=seconds)
            dive = self._new_dive(branching.expand, parameters, self._run.deadline)
            key, node = self._loaded.take()
            dive.taken_from, dive.open = (_LOAD, key), [node]
        account.running += 1
        return dive

    def _busy_seconds(self) -> float:
        return (self._tree.seconds + self._search.seconds + self._load.seconds) / self._run.ranks

    def _annealing(self, seconds: float) -> Annealing:
        """Every other starts afresh, to leave the best plan's valley."""
        number, heats = next(self._searches), PARAMETERS.heats
        seed = self._run.seed, number, round(self._run.record.earlier_seconds)
        return Annealing(
            self._best_sizes(), number % 2 == 1, seconds, heats[number % len(heats)], seed
        )

    def _weight(self, account: _Account) -> float:
        record = self._run.record
        plan = max(-record.cost, 0.0)
        tree_leads = self.bound - plan <= PARAMETERS.behind * ((record.bound or 0.0) - plan)
        if account is self._tree:
            return 1.0 if tree_leads else PARAMETERS.least_weight
        return min(PARAMETERS.least_weight + 5 * account.merit, 1.0) if tree_leads else 1.0

    def _take_back(self, dive: Dive) -> None:
        gap = self._gap()
        if dive.expand is anneal:
            account = self._search
            if dive.plan is not None:
                self._offer_plan(dive.plan, dive.objective, "annealing")
        elif dive.expand is branching.expand and dive.taken_from:
            account, self._load_closed = self._load, max(self._load_closed, dive.closed_bound)
            for node in dive.open:
                self._loaded.push(node)
            self._loaded.release(dive.taken_from[1])
            self._offer_bound(self._load_bound(), "load")
        else:
            account = self._tree
            super()._take_back(dive)
        closed = 1 - self._gap() / gap if gap else 0.0
        account.settle(dive.seconds, closed, self._weight(account))

    def _gap(self) -> float:
        record = self._run.record
        return (record.bound or 0.0) - (record.objective or 0.0)
