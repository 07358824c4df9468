"""What a result says of its design, apart from the traffic that every design has.

The search leaves the figures in its record's state, so that a resumed run still has them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Indices
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.engine.stopping import PROOF_TOLERANCE
from lagrangian_hpc.models.base import NO_FINDINGS, Findings
from lagrangian_hpc.models.equilibrium.evaluate import Evaluation
from lagrangian_hpc.models.equilibrium.problem import Plan, Problem

_DIRECT_COST, _CHECKED, _CHECKS = "direct_cost", "checked_chargers", "checks"


class Checks(NamedTuple):
    """For each kind of change to one station: how many did no better, and how many there are."""

    resized: tuple[int, int]
    shut: tuple[int, int]
    opened: tuple[int, int]


def keep_direct_cost(record: Record[Plan], cost: float) -> None:
    record.keep_state(lambda: {_DIRECT_COST: np.array([cost])}, is_last=True)


def keep_checks(record: Record[Plan], chargers: Indices, checks: Checks) -> None:
    record.keep_state(lambda: {_CHECKED: chargers, _CHECKS: np.array(checks)}, is_last=True)


def findings(problem: Problem, record: Record[Plan], evaluation: Evaluation) -> Findings:
    if record.plan is None or not record.plan.chargers.any():
        return NO_FINDINGS
    measures, state = {}, record.state
    sentences: list[str] = []
    if _DIRECT_COST in state:
        direct = float(state[_DIRECT_COST][0])
        cost = measures["design_cost"] = evaluation.objective - direct
        if record.bound is not None:
            measures["design_bound"] = record.bound - direct
            if cost > 0:
                measures["design_gap"] = max(evaluation.objective - record.bound, 0.0) / cost
        sentences += _of_the_gap(cost, measures.get("design_gap"))
    is_proved = record.gap is not None and record.gap <= PROOF_TOLERANCE
    if np.array_equal(state.get(_CHECKED, ()), record.plan.chargers):
        sentences.append(_of_the_checks(Checks(*map(tuple, state[_CHECKS].tolist()))))
    elif not is_proved and measures.get("design_gap", 1) >= 1:
        sentences.append("Whether one station opened, shut or resized does better was not checked")
    return Findings(measures, sentences)


def _of_the_gap(cost: float, gap: float | None) -> Iterator[str]:
    yield (
        f"The design {'adds' if cost >= 0 else 'takes'} {abs(cost):,.2f} an hour "
        f"{'to' if cost >= 0 else 'from'} what the same trips would cost with no charging"
    )
    if gap is not None and gap < 1:
        yield f"On that part, which a design can change, the gap is {gap:.2%}"
    elif gap is not None:
        yield (
            f"The gap is {gap:,.1f} times that part, so the bound says nothing about the stations: "
            "it cannot rule out that a design steers other traffic onto better routes"
        )


def _of_the_checks(checks: Checks) -> str:
    resized, shut, opened = (
        f"all {possible:,}" if passed == possible else f"{passed:,} of the {possible:,}"
        for passed, possible in checks
    )
    tried = (
        f"{resized} changes by one charger, {shut} closures and {opened} openings were tried, "
        "each with drivers in a new equilibrium"
    )
    if all(passed == possible for passed, possible in checks):
        return f"No one station opened, shut or resized does better: {tried}"
    return f"Of the changes to one station, {tried}. None did better, and the rest are unchecked"
