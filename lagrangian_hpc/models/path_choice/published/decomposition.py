"""The decomposition of section 6: pick sites, solve SLM-P on them, and cut that one choice off."""

from collections import Counter
from functools import partial
from math import inf

from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.path_choice.network import Network, Sites, build_network
from lagrangian_hpc.models.path_choice.problem import Plan, Problem
from lagrangian_hpc.models.path_choice.published.findings import (
    NO_STABLE_RESPONSE,
    explained,
    offer_bound,
    offer_building_nothing,
)
from lagrangian_hpc.models.path_choice.published.master import Master
from lagrangian_hpc.models.path_choice.published.subproblem import (
    Outcome,
    Shared,
    Subproblem,
)
from lagrangian_hpc.solvers import Search

# The shares of the asked gap that each level may use up.
_MASTER_GAP, _SUBPROBLEM_GAP = 0.1, 0.8
# A subproblem's share of the time limit. It doubles whenever the master picks the same sites again.
_FIRST_TRY = 0.25


def solve(problem: Problem, run: Run[Plan], beforehand: str) -> None:
    network = build_network(problem)
    offer_building_nothing(problem, network, run)
    if run.should_stop():
        return
    master = Master(network, run.solver)
    if beforehand == "yes":
        master.cut_from_both_ends(run.should_stop)
    run.team.broadcast(
        Shared(problem, network, run.solver, _SUBPROBLEM_GAP * run.target_gap, run.seed)
    )
    _Decomposition(network, master, run).solve()


class _Decomposition:
    def __init__(self, network: Network, master: Master, run: Run[Plan]) -> None:
        self._network, self._master, self._run = network, master, run
        self._bounds: dict[Sites, float] = {}
        self._solved: set[Sites] = set()
        self._tries: Counter[Sites] = Counter()
        # The most that any vector could serve that the master may no longer pick.
        self._set_aside = -inf

    def solve(self) -> None:
        while not self._run.should_stop() and (vectors := self._pick()):
            self._work_through(vectors)

    def _pick(self) -> list[Sites]:
        """The master's best vectors, one for each rank."""
        run, master = self._run, self._master
        vectors: list[Sites] = []
        while len(vectors) < run.team.solvers and not run.should_stop():
            search = Search(
                deadline=run.deadline,
                gap=_MASTER_GAP * run.target_gap,
                seed=run.seed,
                should_stop=run.should_stop,
                # With vectors held down for the round, the master's bound is no proof.
                on_bound=None if vectors else self._offer_bound,
            )
            sites, bound = master.solve(search)
            if not vectors and max(bound, self._set_aside) == -inf:
                run.record.prove_infeasible(NO_STABLE_RESPONSE)
            elif not vectors:
                self._offer_bound(bound)
            if sites is None or sites in vectors or bound <= self._best:
                break
            if sites in self._solved:  # its cut leaves a little room, or nothing else is better
                self._exclude(sites)
                continue
            self._bounds.setdefault(sites, bound)
            master.hold_to(sites, 0.0)
            vectors.append(sites)
        return vectors

    def _work_through(self, vectors: list[Sites]) -> None:
        run = self._run
        if run.should_stop():
            return
        tasks = (Subproblem(sites, Deadline.after(self._seconds_for(sites))) for sites in vectors)
        outcomes = []
        for outcome in run.team.work_through(partial(next, tasks, None)):
            if outcome.plan is not None:
                run.record.offer_plan(outcome.plan, outcome.objective, "subproblem")
            outcomes.append(outcome)
        # In the order picked, so that the master does not depend on which rank was quickest.
        for outcome in sorted(outcomes, key=lambda outcome: vectors.index(outcome.sites)):
            self._cut(outcome)
        refusals = [outcome.refusal for outcome in outcomes if outcome.refusal]
        if len(refusals) == len(self._tries):  # no subproblem has ever fitted
            raise explained(refusals[0], "the published decomposition")

    def _cut(self, outcome: Outcome) -> None:
        sites = outcome.sites
        bound = self._bounds[sites] = min(self._bounds[sites], outcome.bound)
        if outcome.refusal or bound == -inf:
            self._exclude(sites)
            return
        self._master.hold_to(sites, max(bound, 0.0))
        if outcome.is_solved:
            self._solved.add(sites)

    def _exclude(self, sites: Sites) -> None:
        self._master.exclude(sites)
        self._set_aside = max(self._set_aside, self._bounds[sites])

    def _seconds_for(self, sites: Sites) -> float:
        clock = self._run.clock
        self._tries[sites] += 1
        return min(
            _FIRST_TRY * clock.limit * 2 ** (self._tries[sites] - 1), clock.deadline.seconds_left
        )

    def _offer_bound(self, bound: float) -> None:
        offer_bound(self._network, self._run, max(bound, self._set_aside), "master")

    @property
    def _best(self) -> float:
        objective = self._run.record.objective
        return -inf if objective is None else objective
