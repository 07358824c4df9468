"""Logic-based Benders as in section 6 of Wang et al. (2026), with SLM-P as the subproblem."""

from collections.abc import Sequence
from functools import partial
from math import inf

from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.decomposition.benders import Verdict, benders
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.path_choice.network import Network, Sites, build_network
from lagrangian_hpc.models.path_choice.problem import Plan, Problem
from lagrangian_hpc.models.path_choice.published.master import Master
from lagrangian_hpc.models.path_choice.published.reporting import (
    NO_STABLE_RESPONSE,
    explained,
    offer_bound,
    offer_building_nothing,
)
from lagrangian_hpc.models.path_choice.published.subproblem import Outcome, Shared, solve_subproblem
from lagrangian_hpc.models.path_choice.separation import LogicCut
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
    shared = Shared(problem, network, run.solver, _SUBPROBLEM_GAP * run.target_gap, run.seed)
    proposer = _Proposer(network, master, run)
    parts = proposer.propose, partial(_subproblem_verdict, shared), proposer.best_plan
    benders(run, *parts, first_try=_FIRST_TRY, cut_type=LogicCut)


def _subproblem_verdict(shared: Shared, sites: Sites, deadline: Deadline) -> Verdict:
    """A vector that is too large to solve gets a cut with no bound, and is not tried again."""
    outcome = solve_subproblem(sites, deadline, shared)
    is_final = outcome.is_solved or outcome.refusal is not None
    cut = LogicCut(sites, outcome.bound, shared.gap if is_final else inf)
    return Verdict(cut, outcome, is_final)


class _Proposer:
    """The master, with the bound of each location vector that it has picked."""

    def __init__(self, network: Network, master: Master, run: Run[Plan]) -> None:
        self._network, self._master, self._run = network, master, run
        self._bounds: dict[Sites, float] = {}
        self._solved: set[Sites] = set()
        self._cuts_taken = 0
        # The most that any vector could serve that the master may no longer pick.
        self._set_aside = -inf

    def propose(self, cuts: Sequence[LogicCut], deadline: Deadline) -> tuple[float, list[Sites]]:
        """The master's best vectors, one for each rank. It offers its bounds as it proves them."""
        for cut in cuts[self._cuts_taken :]:
            self._add(cut)
        self._cuts_taken, run, master = len(cuts), self._run, self._master
        vectors: list[Sites] = []
        while len(vectors) < run.team.solvers and not run.should_stop():
            search = Search(
                deadline=deadline,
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
            if sites is None or sites in vectors or bound <= -run.record.cost:
                break
            if sites in self._solved:  # its cut leaves a little room, or nothing else is better
                self._exclude(sites)
                continue
            self._bounds.setdefault(sites, bound)
            master.hold_to(sites, 0.0)
            vectors.append(sites)
        return inf, vectors

    def best_plan(self, outcomes: list[Outcome]) -> tuple[Plan, float] | None:
        refusals = [outcome.refusal for outcome in outcomes if outcome.refusal]
        if len(refusals) == len(self._bounds):  # no subproblem has ever fitted
            raise explained(refusals[0], "the published decomposition")
        best = max(outcomes, key=lambda outcome: outcome.objective)
        return None if best.plan is None else (best.plan, best.objective)

    def _add(self, cut: LogicCut) -> None:
        sites, is_solved = cut.sites, cut.gap <= _SUBPROBLEM_GAP * self._run.target_gap
        known = self._bounds.get(sites, self._run.record.bound or 0.0)
        bound = self._bounds[sites] = min(known, cut.bound)
        if is_too_large := is_solved and cut.bound == inf:
            self._run.record.ending = "size_limit"
        if is_too_large or bound == -inf:
            self._exclude(sites)
            return
        self._master.hold_to(sites, max(bound, 0.0))
        if is_solved:
            self._solved.add(sites)

    def _exclude(self, sites: Sites) -> None:
        self._master.exclude(sites)
        self._set_aside = max(self._set_aside, self._bounds[sites])

    def _offer_bound(self, bound: float) -> None:
        offer_bound(self._network, self._run, max(bound, self._set_aside), "master")
