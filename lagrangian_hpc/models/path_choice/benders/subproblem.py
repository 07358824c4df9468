"""The subproblem: the most that a set of stations can serve, over all sizes and responses."""

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.decomposition.dive import Dive, Node
from lagrangian_hpc.models.path_choice.benders import response
from lagrangian_hpc.models.path_choice.benders.design import Design
from lagrangian_hpc.models.path_choice.benders.formulation import Formulation
from lagrangian_hpc.models.path_choice.benders.location import Candidate, Location
from lagrangian_hpc.models.path_choice.benders.parameters import PARAMETERS
from lagrangian_hpc.models.path_choice.benders.screen import (
    HOPELESS,
    LARGEST,
    LEAST_QUEUE_MIN,
    LONGEST,
    SHORTEST,
    SMALLEST,
    may_beat,
    narrow,
)
from lagrangian_hpc.solvers import Search, Status


def check(location: Location, leaf: Node, dive: Dive) -> list[Node]:
    """Split a candidate into sizings, or solve one. What is unsolved in time is left as a leaf."""
    (sites, box, tries), halfway = leaf.branch, dive.deadline.part(0.5)
    design, left = Design.at(location.network, sites), []
    if design is None or len(design.routes.spare) > PARAMETERS.most_routes_for_a_solver:
        dive.close(leaf.bound)
    elif box is None:
        for bound, sizing in _sizings(design, dive.cutoff, dive.deadline):
            if not dive.deadline.has_passed():
                design.offer_quick_plan(sizing, dive)
            left.append(Node(bound, Candidate(sites, sizing)))
    else:
        bound = min(_shave(design, box, dive.cutoff, dive.deadline), leaf.bound)
        if bound > dive.cutoff:
            bound = min(bound, _solve(design, box, location.solver, dive))
        if bound > dive.cutoff and halfway.has_passed():
            left.append(Node(bound, Candidate(sites, box, tries + 1)))
        else:
            dive.close(bound)
    dive.close(min(dive.cutoff, leaf.bound))  # all that the screens dropped
    return left[::-1]


def _sizings(design: Design, cutoff: float, deadline: Deadline) -> list[tuple[float, Floats]]:
    """Boxes, with their bounds, that fix as many sizes as a few boxes can."""
    waiting, done = [design.box], list[tuple[float, Floats]]()
    while waiting:
        box = waiting.pop()
        if (bound := narrow(design.screen, box, cutoff)) == HOPELESS:
            continue
        need = (box[LARGEST] > box[SMALLEST]) * (1 + design.screen.most_load)
        if need.any() and len(waiting) + len(done) < PARAMETERS.most_sizings:
            station, smaller = need.argmax(), box.copy()
            box[SMALLEST, station] = box[LARGEST, station]
            smaller[LARGEST, station] -= 1
            waiting += [smaller, box]
        elif deadline.has_passed() or may_beat(
            design.screen, box, cutoff, PARAMETERS.boxes_per_subproblem
        ):
            done.append((bound, box))
    return done


def _shave(design: Design, box: Floats, cutoff: float, deadline: Deadline) -> float:
    """Cut hopeless ends off each station's waits, and bound what is left."""
    if narrow(design.screen, box, cutoff) == HOPELESS or not may_beat(
        design.screen, box, cutoff, PARAMETERS.boxes_per_subproblem
    ):
        return HOPELESS

    boxes = PARAMETERS.boxes_per_shave

    def is_hopeless(station: int, shortest: float, longest: float) -> bool:
        part = box.copy()
        part[SHORTEST, station], part[LONGEST, station] = shortest, longest
        return not (deadline.has_passed() or may_beat(design.screen, part, cutoff, boxes))

    for station in np.flatnonzero(box[LONGEST] > box[SHORTEST]).tolist():
        low, high = box[SHORTEST, station], box[LONGEST, station]
        if low == 0 and is_hopeless(station, min(LEAST_QUEUE_MIN, high), high):
            high = 0.0
        elif low == 0 and is_hopeless(station, 0.0, 0.0):
            low = min(LEAST_QUEUE_MIN, high)
        for halvings in range(1, PARAMETERS.shaves + 1 if high > low else 0):
            width = (high - low) / 2**halvings
            high -= width * is_hopeless(station, high - width, high)
            low += width * (high - low > width and is_hopeless(station, low, low + width))
        box[SHORTEST, station], box[LONGEST, station] = low, high
    return narrow(design.screen, box, cutoff)


def _solve(design: Design, box: Floats, solver: str, dive: Dive) -> float:
    """A proven bound on what the box serves beyond the cutoff. Better plans go to the dive."""
    formulation, is_knapsack = Formulation(design, box, dive.cutoff, solver), not box[LONGEST].any()
    search = Search(deadline=dive.deadline, gap=0.9 * dive.gap, branch_early=is_knapsack)
    while True:
        solution = formulation.model.solve(search)
        if solution.values is None:
            return solution.bound
        # A solver's tolerance can let through a driver who is a moment late.
        if response.served(traffic := formulation.traffic(solution.values)) != response.UNSTABLE:
            design.offer(traffic, dive)
            return solution.bound
        if solution.status is not Status.OPTIMAL:
            return solution.bound
        formulation.model.add_constraints(formulation.ruling_out(solution.values))
