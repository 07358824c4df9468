"""Logic-based Benders in one tree: branch on stations under a Lagrangian bound, and size each set
that is left. Searches for plans share the ranks with it."""

from dataclasses import replace
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Flags
from lagrangian_hpc.decomposition.branch_and_check import BranchAndCheck, Checking
from lagrangian_hpc.decomposition.dive import Dive, Node, TreeParameters
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.errors import RunError
from lagrangian_hpc.models.path_choice.cover.context import Context
from lagrangian_hpc.models.path_choice.cover.evaluate import evaluate
from lagrangian_hpc.models.path_choice.cover.instance import build_instance
from lagrangian_hpc.models.path_choice.cover.leaves import Leaf, size_leaf
from lagrangian_hpc.models.path_choice.cover.nodes import Branch, expand
from lagrangian_hpc.models.path_choice.cover.obstacles import check_size, name_impossible_trips
from lagrangian_hpc.models.path_choice.cover.problem import Problem
from lagrangian_hpc.models.path_choice.cover.search import PlanSearch
from lagrangian_hpc.models.path_choice.cover.searches import Found, Leads, Start, search_plans
from lagrangian_hpc.models.path_choice.problem import Plan
from lagrangian_hpc.solvers import Search

# The share of the asked gap that a subproblem may use up, and the master's of the time limit.
_GAP_SHARE, _MASTER_SHARE = 0.5, 0.1
# One node to a dive, as it is the least bound that counts.
_TREE = TreeParameters(work_per_dive=1)
# The plan search has at least the first share of the work, and the second while it pays.
_LEAST_SHARE, _MOST_SHARE, _PATIENCE = 0.2, 0.5, 4
# The seconds of the first searches and of late ones. They are longer beyond so many visits.
_SHORTEST, _LONGEST, _VISITS = 0.5, 4.0, 200_000
# No one search has more of the time limit, or a lone rank might never get to the bound.
_SEARCH_SHARE = 0.05
# Each search may make so many more moves than the last, which ends those of small networks early.
_MOVES_A_SITE = 4


def solve(problem: Problem, run: Run[Plan]) -> None:
    check_size(problem)
    instance = build_instance(problem)
    search = Search(gap=_GAP_SHARE * run.target_gap, seed=run.seed)
    context = Context(instance, run.solver, search, _MASTER_SHARE * run.clock.limit)
    visits, is_built = context.visits, instance.existing > 0
    if not np.diff(visits.first).all() and (reason := name_impossible_trips(problem, instance)):
        run.record.prove_infeasible(reason)
        return
    routing = PlanSearch(instance, visits, (run.seed,)).build(is_built)
    _offer(problem, run, instance.to_plan(routing.routes()), "first plan")
    run.record.offer_bound(0.0, "first plan")
    context.first_cost = run.record.cost
    if not run.should_stop():
        is_useless = ~is_built & ~instance.flags(visits.site)
        root = Branch(np.flatnonzero(is_built), np.flatnonzero(is_useless), 0, 0)
        tree = _Tree(problem, context, run, Node(0.0, root))
        tree.resume()
        tree.explore()


def _offer(problem: Problem, run: Run[Plan], plan: Plan, source: str) -> None:
    evaluation = evaluate(problem, plan)
    if evaluation.violations:
        raise RunError(f"a plan of the search breaks a rule: {evaluation.violations[0]}")
    run.record.offer_plan(plan, evaluation.objective, source)


class _Tree(BranchAndCheck):
    """Gives a rank a plan search when one is due, or when no node waits for it."""

    def __init__(self, problem: Problem, context: Context, run: Run[Plan], root: Node) -> None:
        checking = Checking(Leaf, size_leaf, search_plans, first_seconds=inf)
        super().__init__(checking, run, context, root, expand, _TREE)
        self._cover, self._instance = problem, context.instance
        self._pace = max(len(context.visits.site) / _VISITS, 1)
        self._leads, self._searches, self._searching = Leads(), 0, 0
        # Searches begun since an annealing last found a better set.
        self._stalled = 0
        # Seconds of all tasks, of searches, and of searches until the last that paid.
        self._worked = self._searched = self._paid_until = 0.0

    @property
    def is_exhausted(self) -> bool:
        """A node that a rank is working on may yet have children."""
        return all(queue.least_cost == inf for queue in self._queues)

    def _choose_dive(self) -> Dive:
        if (self.nodes or self.leaves) and not self._search_is_due():
            return super()._choose_dive()
        run, number = self._run, self._searches
        seconds = self._pace * min(_SHORTEST * (1 + number / run.team.solvers), _LONGEST)
        seconds = min(seconds, max(_SEARCH_SHARE * run.clock.limit, _SHORTEST))
        dive = self._new_dive(search_plans, _TREE, run.deadline)
        moves = _MOVES_A_SITE * len(self._instance.existing) * (1 + number)
        plan = run.record.plan
        assert plan is not None
        dive.open = [Node(-inf, Start(self._sets_to_anneal(plan), plan, moves, seconds, number))]
        self._searches, self._searching = number + 1, self._searching + 1
        self._stalled += 1
        return dive

    def _search_is_due(self) -> bool:
        share = _MOST_SHARE if self._searched <= _PATIENCE * self._paid_until else _LEAST_SHARE
        has_room = self._searching < share * self._run.team.solvers
        return has_room and self._searched <= share * self._worked

    def _sets_to_anneal(self, plan: Plan) -> list[Flags]:
        """The best so far. Once they stall, every other search polishes the plan instead, and some
        start afresh from the node with the least bound."""
        stalled = max(self._stalled - self._searching, 0)
        if stalled and self._searches % 2:
            return []
        if stalled > 2 and self._searches % 6 == 0 and self.nodes:
            return [self._instance.flags(self.nodes.peek().branch.opened)]
        return [*self._leads.take(), plan.counts[self._instance.node_of] > 0]

    def _take_back(self, dive: Dive) -> None:
        is_search, cost = dive.taken_from is None, self._run.record.cost
        if dive.plan is not None and dive.objective < cost:
            _offer(self._cover, self._run, dive.plan, "search" if is_search else "branching")
        self._worked += dive.seconds
        if is_search:
            self._searched, self._searching = self._searched + dive.seconds, self._searching - 1
            found = [node.branch for node in dive.open if isinstance(node.branch, Found)]
            if found and self._leads.add(*found):
                self._stalled, self._paid_until = 0, self._searched
            if self._run.record.cost < cost:
                self._paid_until = self._searched
        super()._take_back(replace(dive, plan=None))
