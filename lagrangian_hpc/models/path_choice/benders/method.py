"""The global master: it keeps the location master's open nodes, and queues the subproblems."""

import heapq
from itertools import count

import numpy as np

from lagrangian_hpc._arrays import Array
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.engine.stopping import PROOF_TOLERANCE
from lagrangian_hpc.models.path_choice.benders import memory
from lagrangian_hpc.models.path_choice.benders.capacity import capacity_bound
from lagrangian_hpc.models.path_choice.benders.design import Served
from lagrangian_hpc.models.path_choice.benders.findings import (
    NO_PLAN,
    Candidate,
    Findings,
    Ground,
    Node,
    cutoff,
)
from lagrangian_hpc.models.path_choice.benders.master import Dive
from lagrangian_hpc.models.path_choice.benders.neighbours import Neighbours
from lagrangian_hpc.models.path_choice.benders.subproblem import Subproblem
from lagrangian_hpc.models.path_choice.network import Sites, build_network
from lagrangian_hpc.models.path_choice.problem import Plan, Problem

_WORK_A_DIVE = 300
# A subproblem that runs out of time comes back later, with four times as much.
_FIRST_SECONDS = 2.0
_MOST_WAITING = 200_000
_NODE_MEMORY_BYTES = 256e6


def solve(problem: Problem, run: Run[Plan]) -> None:
    _Benders(problem, run).solve()


class _Benders:
    def __init__(self, problem: Problem, run: Run[Plan]) -> None:
        self._problem, self._run, self._network = problem, run, build_network(problem)
        self._gap = max(run.target_gap, PROOF_TOLERANCE)
        self._capacity_bound = capacity_bound(self._network)
        self._keys = count()
        self._nodes: list[tuple[float, int, Node]] = []
        self._deep_nodes: list[Node] = []
        self._candidates: list[tuple[float, int, Candidate]] = []
        self._running: dict[int, Node | Candidate] = {}
        self._ceiling = NO_PLAN
        self._share = NO_PLAN if run.record.objective is None else run.record.objective
        self._to_improve: Sites | None = None
        self._dives_since_subproblem = 0

    def solve(self) -> None:
        network, run = self._network, self._run
        if not network.existing and run.record.plan is None:
            self._offer(Served(0.0, {}, {}), "nothing built")
        # What was set aside for a wider gap is gone, so a narrower one starts from the root.
        if (state := run.record.state) and state["gap"] <= self._gap:
            self._ceiling = float(state["ceiling"])
            for work in memory.from_state(state, network.sites):
                self._queue(work)
        else:
            is_candidate = np.arange(network.sites) >= network.existing
            self._queue(Node(tuple(range(network.existing)), is_candidate, 100.0, is_new=True))
        self._offer_bound()
        run.team.broadcast(Ground(network, run.solver, self._gap))
        for findings in run.team.work_through(self._next_task):
            self._take(findings)
            run.record.keep_state(self._state)
        run.record.keep_state(self._state, is_last=True)

    def _state(self) -> dict[str, Array]:
        waiting = [entry[2] for queue in (self._nodes, self._candidates) for entry in queue]
        work = [*waiting, *self._deep_nodes, *self._running.values()]
        scalars = {"gap": np.array(self._gap), "ceiling": np.array(self._ceiling)}
        return memory.as_state(work, self._network.sites) | scalars

    def _next_task(self) -> Dive | Subproblem | Neighbours | None:
        nodes, candidates, seconds = self._nodes, self._candidates, self._run.deadline.seconds_left
        for queue in (nodes, candidates):
            if queue and -queue[0][0] <= cutoff(self._share, self._gap):
                self._ceiling = max(self._ceiling, -queue[0][0])
                queue.clear()
        if self._run.should_stop() or not (nodes or candidates or self._deep_nodes):
            return None
        key = next(self._keys)
        if self._to_improve is not None:
            sites, self._to_improve = self._to_improve, None
            return Neighbours(key, sites, self._share, seconds)
        if candidates and (not nodes or self._subproblem_is_due()):
            candidate = heapq.heappop(candidates)[2]
            self._running[key], self._dives_since_subproblem = candidate, 0
            return Subproblem(
                key,
                candidate,
                self._share,
                min(seconds, _FIRST_SECONDS * 4 ** min(candidate.tries, 20)),
            )
        node = self._deep_nodes.pop() if self._deep_nodes else heapq.heappop(nodes)[2]
        self._running[key] = node
        self._dives_since_subproblem += 1
        return Dive(key, node, self._share, _WORK_A_DIVE, seconds)

    def _subproblem_is_due(self) -> bool:
        """Dives are cheap and often find a plan that makes waiting subproblems needless."""
        candidate = self._candidates[0][2]
        if len(self._candidates) > _MOST_WAITING:
            return True
        return self._dives_since_subproblem >= 2 * 4**candidate.tries or (
            candidate.bound >= self._nodes[0][2].bound and not candidate.tries
        )

    def _take(self, findings: Findings) -> None:
        self._running.pop(findings.key, None)
        self._ceiling = max(self._ceiling, findings.ceiling)
        if findings.plan and findings.plan.share > self._share:
            self._offer(findings.plan, "search")
            self._to_improve = tuple(findings.plan.size)
        left: list[Node | Candidate] = [*findings.nodes, *findings.candidates]
        for work in left:
            self._queue(work)
        self._offer_bound()

    def _queue(self, work: Node | Candidate) -> None:
        """When memory runs short, the newest nodes go first."""
        if isinstance(work, Candidate):
            heapq.heappush(self._candidates, (-work.bound, -next(self._keys), work))
        elif len(self._nodes) * (work.allowed.nbytes + 500) < _NODE_MEMORY_BYTES:
            heapq.heappush(self._nodes, (-work.bound, -next(self._keys), work))
        else:
            self._deep_nodes.append(work)

    def _offer(self, plan: Served, source: str) -> None:
        self._share = plan.share
        whole_plan = self._network.to_plan(self._problem, plan.size, plan.stops)
        self._run.record.offer_plan(whole_plan, plan.share, source)

    def _offer_bound(self) -> None:
        waiting = [-queue[0][0] for queue in (self._nodes, self._candidates) if queue]
        waiting += [node.bound for node in self._deep_nodes]
        waiting += [work.bound for work in self._running.values()]
        bound = max(self._share, self._ceiling, *waiting)
        if bound < 0:
            self._run.record.prove_infeasible(
                "the existing stations leave the drivers no stable choice of routes within their "
                "capacity, whatever else is built. Raise vehicles.tolerance_min or limits.budget"
            )
        elif bound < 0.5 * self._network.trips.share.min():
            self._run.record.offer_bound(0.0, "master")
        else:
            self._run.record.offer_bound(min(float(bound), self._capacity_bound), "master")
