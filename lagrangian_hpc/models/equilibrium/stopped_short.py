"""A plain assignment that was stopped near equilibrium keeps its flows, and says how near."""

import logging
from pathlib import Path

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.io.results.summary import SUMMARY_FILE, read_summary
from lagrangian_hpc.models.equilibrium.evaluate import Evaluation
from lagrangian_hpc.models.equilibrium.problem import Plan, Problem

_log = logging.getLogger(__name__)

_START = "the assignment stopped short of equilibrium"


def warnings(problem: Problem, plan: Plan, evaluation: Evaluation) -> list[str]:
    gap = evaluation.measures["relative_gap"]
    return [_words(problem, gap)] if len(plan.stopped_at) else []


def admitted_gap(problem: Problem, folder: Path) -> Floats:
    """The gap that the run in this folder warned of, if any. Its flows are held to that."""
    if problem.is_plain and (path := folder / SUMMARY_FILE).exists():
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
