"""The default method: branch and check (Thorsteinsson, 2001) on the location master."""

import numpy as np

from lagrangian_hpc.decomposition.branch_and_check import Checking
from lagrangian_hpc.decomposition.dive import Node
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.path_choice.benders.capacity import capacity_bound
from lagrangian_hpc.models.path_choice.benders.design import Served
from lagrangian_hpc.models.path_choice.benders.location import Branch, Candidate, Location
from lagrangian_hpc.models.path_choice.benders.master import expand
from lagrangian_hpc.models.path_choice.benders.migration import migrated
from lagrangian_hpc.models.path_choice.benders.neighbours import improve
from lagrangian_hpc.models.path_choice.benders.parameters import PARAMETERS
from lagrangian_hpc.models.path_choice.benders.portfolio import Portfolio
from lagrangian_hpc.models.path_choice.benders.subproblem import check
from lagrangian_hpc.models.path_choice.network import build_network
from lagrangian_hpc.models.path_choice.problem import Plan, Problem

_ALL_FLOW, _LESS_THAN_ANY_PLAN = 100.0, -0.5


def solve(problem: Problem, run: Run[Plan]) -> None:
    network, record = build_network(problem), run.record
    most, least_share = capacity_bound(network), network.trips.share.min()

    def offer_plan(plan: Served, share: float, source: str) -> None:
        record.offer_plan(network.to_plan(problem, plan.size, plan.stops), share, source)

    def offer_bound(bound: float, source: str) -> None:
        if bound < 0:
            record.prove_infeasible(
                "the existing stations leave the drivers no stable choice of routes within their "
                "capacity, whatever else is built. Raise vehicles.tolerance_min or limits.budget"
            )
        else:  # A gap is relative, so rounding noise around zero would never close it.
            record.offer_bound(min(float(bound), most) if bound >= least_share / 2 else 0.0, source)

    if not network.existing:
        offer_plan(Served({}, {}), 0.0, "nothing built")
    is_candidate = np.arange(network.sites) >= network.existing
    root = Node(_ALL_FLOW, Branch(tuple(range(network.existing)), is_candidate, is_new=True))
    tree = Portfolio(
        lambda: None if record.plan is None else network.sizes_in(record.plan),
        Checking(Candidate, check, improve),
        *(run, Location(network, run.solver), root, expand, PARAMETERS.tree),
        worst=_LESS_THAN_ANY_PLAN,
        offer_plan=offer_plan,
        offer_bound=offer_bound,
    )
    record.state = migrated(record.state, network.sites)
    tree.resume()
    tree.explore()
