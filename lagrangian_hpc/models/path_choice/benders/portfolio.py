"""Share the ranks among the exact tree, the plan search and the bound by load, as each pays.

Where range decides, the exact tree soon ends the run by itself. Where capacity does, its bound
hardly moves, and the other two do the work.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from math import inf, log2
from typing import Any

from lagrangian_hpc._arrays import Ints
from lagrangian_hpc.decomposition.branch_and_check import BranchAndCheck
from lagrangian_hpc.decomposition.dive import ONE_NODE, Dive, Node
from lagrangian_hpc.decomposition.open_nodes import OpenNodes
from lagrangian_hpc.models.path_choice.benders import load_tree
from lagrangian_hpc.models.path_choice.benders.annealing import Annealing, anneal, start
from lagrangian_hpc.models.path_choice.benders.parameters import PARAMETERS


@dataclass
class _Account:
    """The `seconds` that one kind of work has had, and how many of its tasks are `running`."""

    seconds: float = 0.0
    running: int = 0

    @property
    def next_turn(self) -> float:
        return max(PARAMETERS.shortest_turn, PARAMETERS.turn_share * self.seconds)

    @property
    def booked(self) -> float:
        """With the turns that are running, and the start of one more."""
        return self.seconds + self.running * self.next_turn + PARAMETERS.shortest_turn


class Portfolio(BranchAndCheck):
    """`best_sizes` gives each site's size in the best plan, if there is one."""

    def __init__(self, best_sizes: Callable[[], Ints | None], *tree: Any, **options: Any) -> None:
        super().__init__(*tree, **options)
        network, self._best_sizes = self._problem.network, best_sizes
        self._loaded = OpenNodes("load", load_tree.Choices, self._sign, inf)
        self._loaded.push(Node(self.bound, load_tree.all_choices(network)))
        self._tree, self._search, self._load = _Account(), _Account(), _Account()
        self._trees_best, self._searches, self._misses = 0.0, count(), 0
        self._has_started = False
        legs = len(network.trips.flow) * network.sites**2
        self._head_start = PARAMETERS.head_start * (legs < PARAMETERS.legs_of_a_quick_dive)

    @property
    def is_exhausted(self) -> bool:
        """A tree that has given up on sets with too many routes leaves the others to go on."""
        is_waiting = self._tree.running > 0 and self._tree.seconds < self._head_start
        has_hope = self._searching_pays() or self._load_pays()
        return super().is_exhausted and (is_waiting or not has_hope)

    def _searching_pays(self) -> bool:
        return self._misses < PARAMETERS.fruitless_searches

    def _load_bound(self) -> float:
        return -min(self._loaded.bound_cost, self._run.record.cost)

    def _load_pays(self) -> bool:
        self._prune(self._loaded)
        is_open = self._loaded.least_waiting_cost < self._loaded.closed_cost
        is_root = not self._load.seconds or len(self._loaded) == 1
        return is_open and (is_root or self._load_bound() < self.bound)

    def _choose_dive(self) -> Dive:
        account = self._whose_turn()
        if account is self._search and not (self._has_started or self._run.record.objective):
            dive, self._has_started = self._new_dive(start, ONE_NODE, self._run.deadline), True
            dive.open = [Node(inf, self._run.seed)]
            return dive
        seconds = max(account.next_turn / self._run.team.solvers, PARAMETERS.shortest_turn)
        if account is self._tree:
            dive = super()._choose_dive()
        elif account is self._search:
            dive = self._new_dive(anneal, ONE_NODE, self._run.deadline)
            dive.open = [Node(inf, self._annealing(seconds))]
        else:
            parameters = replace(ONE_NODE, seconds_per_dive=seconds)
            dive = self._new_dive(load_tree.expand, parameters, self._run.deadline)
            self._loaded.lend(dive)
        account.running += 1
        return dive

    def _whose_turn(self) -> _Account:
        """Each kind of work gets time in proportion to its weight."""
        if any(self._queues) and self._tree.seconds < self._head_start:
            return self._tree
        tree, search, load = self._weights()
        weights = [(self._search, search)]
        if self._load_pays():
            if self._load.seconds and self._load_bound() >= self.bound:
                load = min(load, PARAMETERS.struggling_weight)
            weights.append((self._load, load))
        if any(self._queues):
            weights.append((self._tree, tree))
        return min(weights, key=lambda pair: pair[0].booked / pair[1])[0]

    def _weights(self) -> tuple[float, float, float]:
        """Those of the exact tree, the search and the bound by load."""
        plan, bound = self._run.record.objective or 0.0, self._run.record.bound or 0.0
        least = PARAMETERS.least_weight
        has_found_little = self._trees_best < (1 - PARAMETERS.wide_gap) * bound
        is_behind = self.bound - plan > PARAMETERS.behind * (bound - plan)
        if is_behind and (has_found_little or self._tree.seconds > PARAMETERS.patience):
            # Only the exact tree can close the gap, so it comes back as the searches cease to pay.
            return 2 ** min(log2(least) + self._misses, 0), 1.0, 1.0
        is_gap_wide = plan < (1 - PARAMETERS.narrow_gap) * bound
        if has_found_little and (is_gap_wide or self._searching_pays()):
            return PARAMETERS.struggling_weight, 1.0, 1.0
        # A tree that is about to end should not be held up, so the others gain as it goes on.
        rising = min(max(self._tree.seconds / PARAMETERS.patience, least), 1.0)
        needs_plans = self._trees_best < (1 - PARAMETERS.narrow_gap) * bound
        needs_bounds = is_gap_wide or self._load_bound() < self.bound
        return 1.0, rising if needs_plans else least, rising if needs_bounds else least

    def _annealing(self, seconds: float) -> Annealing:
        """Every other starts afresh, to leave the best plan's valley."""
        number, heats = next(self._searches), PARAMETERS.heats
        seed = self._run.seed, number, round(self._run.record.earlier_seconds)
        return Annealing(
            self._best_sizes(), number % 2 == 1, seconds, heats[number % len(heats)], seed
        )

    def _take_back(self, dive: Dive) -> None:
        if dive.expand is start:
            if dive.plan is not None:
                self._offer_plan(dive.plan, dive.objective, "growing")
            return
        if dive.expand is anneal:
            account, self._misses = self._search, (self._misses + 1) * (dive.plan is None)
            if dive.plan is not None:
                self._offer_plan(dive.plan, dive.objective, "annealing")
        elif dive.expand is load_tree.expand:
            account = self._load
            self._loaded.take_back(dive)
            self._offer_bound(self._load_bound(), "load")
        else:
            account = self._tree
            self._trees_best = max(self._trees_best, dive.objective * (dive.plan is not None))
            super()._take_back(dive)
        # Or tasks that end at once would be dealt without end, and the tree would wait.
        least = 0.0 if account is self._tree else PARAMETERS.shortest_turn
        account.seconds += max(dive.seconds, least)
        account.running -= 1
