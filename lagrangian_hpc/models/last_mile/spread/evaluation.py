"""Checking and pricing a plan where its households lie."""

from dataclasses import dataclass, replace
from math import ceil
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Array, Floats, Indices
from lagrangian_hpc.engine.shards import Shards
from lagrangian_hpc.models.evaluation import MOST_NAMED, violation
from lagrangian_hpc.models.last_mile.evaluate import Evaluation, Tally, check_households, judge
from lagrangian_hpc.models.last_mile.problem import Households, Plan
from lagrangian_hpc.models.last_mile.reach_notes import SAMPLE, Sample, draw_sample, warnings_from
from lagrangian_hpc.models.last_mile.spread.problem import Reader, SpreadProblem


class Checked(NamedTuple):
    """A reader's part of a plan, and each of its households' detours.

    The `tally` is that of all readers. So are the `faults`: for each rule, how many break it, and
    the rows of the first.
    """

    reader: Reader
    plan: Plan
    detour_min: Floats
    tally: Tally
    faults: dict[str, tuple[int, Indices]]


@dataclass(frozen=True, eq=False)
class SpreadEvaluation(Evaluation):
    """Its `detour_min` are the first reader's alone."""

    checked: Shards[Checked]


def evaluate(problem: SpreadProblem, plan: Plan) -> SpreadEvaluation:
    choices = zip(problem.split(plan.site), problem.split(plan.charger), strict=True)
    checked = problem.readers.derive(_check, plan.counts, each=choices)
    lines = [
        line
        for rule, (count, rows) in checked.own.faults.items()
        if count
        for line in violation(rule, problem.names(rows), count)
    ]
    whole = judge(problem.rules, plan.counts, checked.own.tally, lines, checked.own.detour_min)
    return SpreadEvaluation(**vars(whole), checked=checked)


def reach_warnings(problem: SpreadProblem, _plan: Plan, evaluation: SpreadEvaluation) -> list[str]:
    tally = evaluation.checked.own.tally
    if not (charges := float(tally.charges.sum() + tally.unserved_charges)):
        return []
    *numbers, site, charger, detour_min = map(
        np.concatenate, zip(*evaluation.checked.call(_draw, charges), strict=True)
    )
    drawn = replace(problem.rules, households=Households.nameless(*numbers))
    return warnings_from(Sample(drawn, site, charger, detour_min), charges, evaluation)


def _check(reader: Reader, choices: tuple[Indices, Indices], counts: Indices) -> Checked:
    (problem, rows, peers), plan = reader.part, Plan(*choices, counts)
    tally, detour_min, faults = check_households(problem, plan)
    own = {rule: (int(who.sum()), rows[who][:MOST_NAMED]) for rule, who in faults.items()}
    return Checked(reader, plan, detour_min, peers.sum(tally), peers.combine(own, _both))


def _both(*faults: dict[str, tuple[int, Indices]]) -> dict[str, tuple[int, Indices]]:
    joined = {}
    for rule in faults[0]:
        counts, rows = zip(*(own[rule] for own in faults), strict=True)
        joined[rule] = sum(counts), np.sort(np.concatenate(rows))[:MOST_NAMED]
    return joined


def _draw(checked: Checked, all_charges: float) -> tuple[Array, ...]:
    problem = checked.reader.part.problem
    size = ceil(SAMPLE * problem.households.charges_per_day.sum() / all_charges)
    drawn = draw_sample(problem, checked.plan, checked.detour_min, size)
    return *drawn.problem.households.numbers, *drawn[1:]
