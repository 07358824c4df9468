"""Results in plain words."""

from __future__ import annotations

from collections.abc import Iterator
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lagrangian_hpc.api.result import Result
    from lagrangian_hpc.api.verification import Verification

_ENDINGS = {
    "gap": "Reached the gap asked for",
    "time_limit": "Reached the time limit",
    "signal": "Stopped on request",
    "finished": "Finished the search",
}


def closing(result: Result, objective_name: str, out: Path) -> Iterator[str]:
    ranks = _counted(result.ranks, "rank")
    yield f"{_ENDINGS[result.stop_reason]} after {result.seconds:.1f} s on {ranks}."
    yield from _figures(result, objective_name)
    if result.gap is None:
        yield "No bound was proved, so the plan may be far from the best."
    else:
        yield f"No plan can beat {_amount(result.bound)}: the gap is {result.gap:.3%}."
    yield f"The results are in {out}"


def no_plan(result: Result) -> str:
    finding = "the job is infeasible" if result.status == "infeasible" else "no plan"
    return f"{finding}: {result.reason}"


def verdict(verification: Verification, objective_name: str) -> Iterator[str]:
    yield from _figures(verification, objective_name)
    yield from (f"Note: {note}." for note in verification.notes)
    yield "The plan is feasible." if verification.feasible else "The plan is not feasible:"
    yield from (f"  {violation}" for violation in verification.violations)


def not_feasible(verification: Verification, folder: Path) -> str:
    return f"the plan in {folder} has {_counted(len(verification.violations), 'violation')}"


def _figures(plan: Result | Verification, objective_name: str) -> Iterator[str]:
    rows = {
        **{name.capitalize(): f"{count:,}" for name, count in plan.counts.items()},
        objective_name.capitalize(): _amount(plan.objective),
        **{f"  {part}": _amount(cost) for part, cost in plan.costs.items()},
    }
    left, right = max(map(len, rows)), max(map(len, rows.values()))
    yield from (f"  {label:<{left}}  {figure:>{right}}" for label, figure in rows.items())


def _amount(value: float | None) -> str:
    if value is None or not isfinite(value):
        return "unbounded"
    return f"{value:.3g}" if 0 < abs(value) < 1 else f"{value:,.2f}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
