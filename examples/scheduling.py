"""Orders on unlike machines, by logic-based Benders, after Jain and Grossmann (2001).

    python examples/scheduling.py examples/orders.txt

Each line of the file is an order: its release, its due time, its cost if bought in, and then its
hours and its cost on each machine. The master assigns orders, and each machine sequences its own.
"""

import sys
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from scipy.optimize import LinearConstraint, milp

import lagrangian_hpc as lh


class Orders:
    def __init__(self, path: Path) -> None:
        table = np.loadtxt(path, ndmin=2).T
        self.release, self.due, self.bought_in = table[:3]
        self.hours, self.saving = table[3::2], self.bought_in - table[4::2]  # by machine and order

    def sequence(self, machine: int, orders: set[int]) -> tuple[int, ...] | None:
        """A sequence that is on time, by dynamic programming over the orders that are left."""
        hours, earliest = self.hours[machine], {frozenset(orders): (-np.inf, ())}
        for _ in orders:
            states, earliest = earliest, {}
            for left, (now, done) in states.items():
                for order in left:
                    end, rest = max(now, self.release[order]) + hours[order], left - {order}
                    if end <= self.due[order] and all(end + hours[o] <= self.due[o] for o in rest):
                        earliest[rest] = min(earliest.get(rest, (np.inf,)), (end, (*done, order)))
        return earliest[frozenset()][1] if earliest else None

    def cost(self, plan: list[tuple[int, ...]]) -> float:
        """A plan is each machine's sequence. All other orders are bought in."""
        return self.bought_in.sum() - sum(self.saving[m, list(s)].sum() for m, s in enumerate(plan))


def solve_master(orders: Orders, cuts: list, deadline: lh.Deadline) -> tuple[float, list]:
    """No machine has more work than time between a release and a due time, or all of a cut."""
    place = np.arange(orders.hours.size).reshape(orders.hours.shape)
    limits = [(np.isin(place, variables), 1) for variables in place.T]  # one machine at most
    for row, start, end in product(place, set(orders.release), set(orders.due)):
        within = row[(orders.release >= start) & (orders.due <= end)]
        limits.append((orders.hours * np.isin(place, within), max(end - start, 0)))
    limits += [(np.isin(place, place[machine, list(cut)]), len(cut) - 1) for machine, cut in cuts]
    constraints = [weights.ravel() for weights, _ in limits], 0, [most for _, most in limits]
    options = {"time_limit": deadline.seconds_left, "mip_rel_gap": 0}
    costs, rules = -orders.saving.ravel(), LinearConstraint(*constraints)
    found = milp(costs, integrality=1, bounds=(0, 1), constraints=rules, options=options)
    if found.x is None:
        return -np.inf, []
    takes = enumerate(found.x.reshape(place.shape) > 0.5)
    subproblems = [(machine, tuple(np.flatnonzero(row).tolist())) for machine, row in takes]
    return orders.bought_in.sum() + found.mip_dual_bound, subproblems


def solve_machine(orders: Orders, subproblem: tuple, deadline: lh.Deadline) -> lh.Verdict:
    """Keep the orders that fit, most saving first. The cut is a least set that does not fit."""
    (machine, assigned), kept, cut = subproblem, (), None
    for order in sorted(assigned, key=lambda order: -orders.saving[machine, order]):
        if deadline.has_passed():
            return lh.Verdict(cut, kept, final=False)
        if longer := orders.sequence(machine, clash := {*kept, order}):
            kept = longer
        elif cut is None:
            for other in kept:
                clash -= {other} if orders.sequence(machine, clash - {other}) is None else set()
            cut = machine, tuple(clash)
    return lh.Verdict(cut, kept)


def search(orders: Orders, run: lh.Run) -> None:
    master, machine = partial(solve_master, orders), partial(solve_machine, orders)
    lh.benders(run, master, machine, make_plan=lambda plan: (plan, orders.cost(plan)))


if __name__ == "__main__":
    sys.exit(lh.main(lh.Model("scheduling", read=Orders, method=search, evaluate=Orders.cost)))
