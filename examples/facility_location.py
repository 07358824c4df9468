"""Uncapacitated facility location, by Lagrangian relaxation and branch and bound.

    python examples/facility_location.py FILE

FILE is in the layout of OR-Library's `cap` files, whose capacities and demands are passed over.
"Each customer is served once" is priced, and that leaves one subproblem for each site.
"""

import sys
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import lagrangian_hpc as lh

SHUT, OPEN, FREE = 0, 1, 2


class Problem(NamedTuple):
    opening: np.ndarray  # by site
    serving: np.ndarray  # by site and customer


def read(path: Path) -> Problem:
    words = path.read_text().split()
    sites, customers = int(words[0]), int(words[1])
    table = np.array(words[2 + 2 * sites :], float).reshape(customers, 1 + sites)
    return Problem(np.array(words[3 : 2 + 2 * sites : 2], float), table[:, 1:].T.copy())


def cost(problem: Problem, is_open: np.ndarray) -> float:
    return problem.opening[is_open].sum() + problem.serving[is_open].min(axis=0).sum()


def solve_site(opening: float, serving: np.ndarray, choice: int, prices: np.ndarray) -> tuple:
    """An open site serves each customer who pays more than that costs."""
    serves = serving < prices
    value = opening + (serving - prices) @ serves
    is_open = choice == OPEN or (choice == FREE and value < 0)
    return value * is_open, serves * is_open, (is_open, value)


def repair(problem: Problem, solutions: list) -> tuple[np.ndarray, float]:
    """Open the sites that the relaxation opens, and at least the one that pays best."""
    is_open, values = map(np.array, zip(*solutions, strict=True))
    is_open[values.argmin()] = True
    return is_open, cost(problem, is_open)


def relax(problem: Problem, choices: np.ndarray) -> lh.Relaxation:
    sites = [partial(solve_site, *site) for site in zip(*problem, choices, strict=True)]
    return lh.Relaxation(sites, np.ones(problem.serving.shape[1]), "=", partial(repair, problem))


def expand(problem: Problem, node: lh.Node, dive: lh.Dive) -> list[lh.Node]:
    """Fix the sites whose other choice cannot pay, and branch on the closest call of the rest."""
    choices = node.branch.copy()
    if FREE not in choices:
        if OPEN in choices:
            dive.offer_plan(choices == OPEN, cost(problem, choices == OPEN))
        return []
    start = problem.serving.min(axis=0) if node.warm_start is None else node.warm_start
    dual = lh.bound_node(dive, relax(problem, choices), start)
    free = sorted(np.flatnonzero(choices == FREE), key=lambda site: abs(dual.solutions[site][1]))
    for site in free[1:]:
        if dive.prunes(dual.bound + abs(dual.solutions[site][1])):
            choices[site] = OPEN if dual.solutions[site][0] else SHUT
    is_chosen = np.arange(len(choices)) == free[0]
    children = (np.where(is_chosen, choice, choices) for choice in (OPEN, SHUT))
    return [lh.Node(dual.bound, child, dual.multipliers) for child in children]


def search(problem: Problem, run: lh.Run) -> None:
    all_free = np.full(len(problem.opening), FREE, np.int8)
    dual = lh.dual_ascent(run, relax(problem, all_free), start=problem.serving.min(axis=0))
    lh.branch_and_bound(run, problem, lh.Node(dual.bound, all_free, dual.multipliers), expand)


if __name__ == "__main__":
    sys.exit(lh.main(lh.Model("facility-location", read=read, method=search, evaluate=cost)))
