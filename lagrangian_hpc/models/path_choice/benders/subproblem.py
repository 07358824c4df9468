"""One task: the most that a set of stations can serve, over all their sizes and all responses."""

from dataclasses import dataclass
from time import monotonic

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc._deadline import Deadline, interrupted
from lagrangian_hpc.models.path_choice.benders import response
from lagrangian_hpc.models.path_choice.benders.design import Design
from lagrangian_hpc.models.path_choice.benders.findings import Candidate, Findings, Ground
from lagrangian_hpc.models.path_choice.benders.formulation import Formulation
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

_MOST_SIZINGS = 24
_BOXES, _BOXES_A_SHAVE, _SHAVES = 400, 25, 5
_MOST_ROUTES_FOR_A_SOLVER = 200_000


@dataclass(frozen=True)
class Subproblem:
    """What is unsolved after `seconds` goes back with its bound. A plan serves `to_beat`."""

    key: int
    candidate: Candidate
    to_beat: float
    seconds: float

    def __call__(self, ground: Ground) -> Findings:
        findings, candidate = ground.begin(self.key, self.to_beat, self.seconds), self.candidate
        design = Design.at(ground.network, candidate.sites)
        if design is None or len(design.routes.spare) > _MOST_ROUTES_FOR_A_SOLVER:
            findings.set_aside(candidate.bound)
            return findings
        if candidate.box is None:
            for bound, box in _sizings(design, findings.cutoff, ground):
                if not ground.must_stop():
                    findings.note(design.quick_plan(box, findings.share))
                findings.candidates.append(
                    Candidate(candidate.sites, min(bound, candidate.bound), box)
                )
        else:
            box = candidate.box.copy()
            bound = min(_shave(design, box, findings.cutoff, ground), candidate.bound)
            if bound > findings.cutoff:
                bound = min(bound, _solve(design, box, ground, findings))
            was_cut_short = interrupted() or ground.deadline - monotonic() < self.seconds / 2
            if bound > findings.cutoff and was_cut_short:
                findings.candidates.append(
                    Candidate(candidate.sites, bound, box, candidate.tries + 1)
                )
            else:
                findings.set_aside(bound)
        findings.set_aside(min(findings.cutoff, candidate.bound))
        return findings


def _sizings(design: Design, cutoff: float, ground: Ground) -> list[tuple[float, Floats]]:
    """Boxes, with their bounds, that fix as many sizes as a few boxes can."""
    waiting, done = [design.box], list[tuple[float, Floats]]()
    while waiting:
        box = waiting.pop()
        if (bound := narrow(design.screen, box, cutoff)) == HOPELESS:
            continue
        need = (box[LARGEST] > box[SMALLEST]) * (1 + design.screen.real[1])
        if need.any() and len(waiting) + len(done) < _MOST_SIZINGS:
            station, smaller = need.argmax(), box.copy()
            box[SMALLEST, station] = box[LARGEST, station]
            smaller[LARGEST, station] -= 1
            waiting += [smaller, box]
        elif ground.must_stop() or may_beat(design.screen, box, cutoff, _BOXES):
            done.append((bound, box))
    return done


def _shave(design: Design, box: Floats, cutoff: float, ground: Ground) -> float:
    """Cut hopeless ends off each station's waits, and bound what is left."""
    if narrow(design.screen, box, cutoff) == HOPELESS or not may_beat(
        design.screen, box, cutoff, _BOXES
    ):
        return HOPELESS

    def is_hopeless(station: int, shortest: float, longest: float) -> bool:
        part = box.copy()
        part[SHORTEST, station], part[LONGEST, station] = shortest, longest
        return not ground.must_stop() and not may_beat(design.screen, part, cutoff, _BOXES_A_SHAVE)

    for station in np.flatnonzero(box[LONGEST] > box[SHORTEST]).tolist():
        low, high = box[SHORTEST, station], box[LONGEST, station]
        if low == 0 and is_hopeless(station, min(LEAST_QUEUE_MIN, high), high):
            high = 0.0
        elif low == 0 and is_hopeless(station, 0.0, 0.0):
            low = min(LEAST_QUEUE_MIN, high)
        for halvings in range(1, _SHAVES + 1 if high > low else 0):
            width = (high - low) / 2**halvings
            high -= width * is_hopeless(station, high - width, high)
            low += width * (high - low > width and is_hopeless(station, low, low + width))
        box[SHORTEST, station], box[LONGEST, station] = low, high
    return narrow(design.screen, box, cutoff)


def _solve(design: Design, box: Floats, ground: Ground, findings: Findings) -> float:
    """A proven bound on what the box serves beyond the cutoff. Better plans go to `findings`."""
    formulation = Formulation(design, box, findings.cutoff, ground.solver)

    is_knapsack = not box[LONGEST].any()

    while True:
        search = Search(
            deadline=Deadline(ground.deadline),
            gap=0.9 * ground.gap,
            should_stop=interrupted,
            branch_early=is_knapsack,
        )
        solution = formulation.model.solve(search)
        if solution.values is None:
            return solution.bound
        # A solver's tolerance can let through a driver who is a moment late.
        if response.served(traffic := formulation.traffic(solution.values)) != response.UNSTABLE:
            findings.note(design.as_plan(traffic, findings.share))
            return solution.bound
        if solution.status is not Status.OPTIMAL:
            return solution.bound
        formulation.model.add_constraints(formulation.ruling_out(solution.values))
