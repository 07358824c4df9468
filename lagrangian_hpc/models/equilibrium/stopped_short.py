"""An assignment that was stopped near equilibrium keeps its flows, and says how near."""

import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.io.results.summary import SUMMARY_FILE, read_summary
from lagrangian_hpc.models.equilibrium.evaluate import Evaluation
from lagrangian_hpc.models.equilibrium.problem import Plan, Problem

_log = logging.getLogger(__name__)

_START = "the assignment stopped short of equilibrium"
_LEAST_SHARE, _LEAST_SECONDS = 0.1, 1.0


def stopping(run: Run[Plan]) -> Callable[[], bool]:
    """Starting up can use all of a short limit, and the first iterations gain the most."""
    least = cache(lambda: Deadline.after(min(_LEAST_SHARE * run.clock.limit, _LEAST_SECONDS)))
    return lambda: least().has_passed() and run.deadline.has_passed()


def warnings(problem: Problem, plan: Plan, evaluation: Evaluation) -> list[str]:
    gap = evaluation.measures["relative_gap"]
    return [_words(problem, gap)] if len(plan.stopped_at) and gap > problem.relative_gap else []


def admitted_gap(problem: Problem, folder: Path) -> Floats:
    """The gap that the run in this folder warned of, if any. Its flows are held to that."""
    if (path := folder / SUMMARY_FILE).exists():
        summary = read_summary(path)
        gap = summary.measures.get("relative_gap") or 0.0
        if gap > problem.relative_gap and any(one.startswith(_START) for one in summary.warnings):
            _log.warning("%s: %s", folder, _words(problem, gap))
            return np.array([gap])
    return np.empty(0)


def _words(problem: Problem, gap: float) -> str:
    return (
        f"{_START}: its relative gap is {gap:.3g}, and solver.relative_gap asks for "
        f"{problem.relative_gap:g}"
    )
