"""Results in plain words."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf, isfinite
from pathlib import Path
from typing import TYPE_CHECKING

from lagrangian_hpc._phrases import counted
from lagrangian_hpc.api.job import Job, loaded
from lagrangian_hpc.api.result import Result, details_of
from lagrangian_hpc.cli import console
from lagrangian_hpc.cli.console import Exit
from lagrangian_hpc.engine.launch import is_lead_rank
from lagrangian_hpc.io.results.summary import EVALUATED, Goal

if TYPE_CHECKING:
    import pandas as pd

    from lagrangian_hpc.api.verification import Verification

_ENDINGS = {
    "gap": "Reached the gap asked for",
    "time_limit": "Reached the time limit",
    "signal": "Stopped on request",
    "size_limit": "Searched all but the parts that were too large to prove",
    "finished": "Finished the search",
}
_COMPARED = {
    "planned_with": ("Planned with queues", "{}"),
    "stations": ("Stations", "{:,.0f}"),
    "chargers": ("Chargers", "{:,.0f}"),
    "promised_pct": ("Flow promised", "{:.2f}%"),
    "promised_bound_pct": ("  at most", "{:.2f}%"),
    "overloaded": ("  stations over capacity", "{:,.0f}"),
    "late": ("  routes late or over capacity", "{:,.0f}"),
    "outdone": ("  routes that drivers would leave", "{:,.0f}"),
    "max_wait_min": ("  longest wait, piecewise (min)", "{:.1f}"),
    "max_true_wait_min": ("  longest wait, true (min)", "{:.1f}"),
    "served_pct": ("Flow served when drivers queue", "{:.2f}%"),
    "served_bound_pct": ("  at most", "{:.2f}%"),
    "loss_pct": ("  loss", "{:z.2f}%"),
    "resized_pct": ("Flow served with sizes chosen anew", "{:.2f}%"),
    "resized_bound_pct": ("  at most", "{:.2f}%"),
}
_NO_RESPONSE = {
    "no plan": "no plan was found",
    "unstable": "the stations have no stable response from drivers who queue",
    "unknown": "the search ended before it found a stable response to the stations",
}


def announce(result: Result, out: Path | None, progress: bool) -> Exit:
    """Say how a run ended, and give its exit code."""
    if result.objective is None:
        console.complain(no_plan(result))
        return Exit.NO_FEASIBLE_PLAN
    if progress and is_lead_rank():
        console.say("", *closing(result, out))
    if result.violations:
        console.complain(
            f"the plan is priced, but breaks the job's rules: {'; '.join(result.violations)}"
        )
    return Exit.OK


def closing(result: Result, out: Path | None) -> Iterator[str]:
    goal, noun = details_of(result).goal, details_of(result).demand_noun
    ranks = counted(result.ranks, "rank")
    if names := {guest["name"] for guest in result.guests}:
        ranks += f" and {counted(len(names), 'guest partition')}"
    yield f"{_ENDINGS[result.stop_reason]} after {result.seconds:.1f} s on {ranks}."
    yield from _figures(result, goal, noun)
    if result.gap is None:
        yield "No bound was proved, so the plan may be far from the best."
    else:
        verb, bound = "exceed" if goal.maximise else "beat", _amount(result.bound)
        rival = "use of these stations" if result.method == EVALUATED else "plan"
        yield f"No {rival} can {verb} {bound}{goal.unit}: the gap is {result.gap:.3%}."
        if result.reach:
            yield f"That holds for {noun}s that may use {result.reach}."
    yield from (f"{finding}." for finding in result.findings)
    yield from (f"Warning: {warning}." for warning in result.warnings)
    if "comparison" in result.tables:
        yield from ("", *_comparison(result.comparison), "")
    if out:
        yield f"The results are in {out}"


def last_line(result: Result, maximise: bool) -> str:
    """The line that programs read. A missing plan or bound is the infinity that stands for it."""
    worst = -inf if maximise else inf
    no_bound = worst if result.status == "infeasible" else -worst
    objective = worst if result.objective is None else result.objective
    return f"objective {objective} bound {no_bound if result.bound is None else result.bound}"


def leaving(ending: str, folder: Path, wait: float) -> str:
    return {
        "dismissed": "The run has ended.",
        "signal": "Stopped on request. The run goes on without this partition.",
        "no_run": f"Left after {wait:g} s, in which no run with --guests answered in {folder}.",
    }[ending]


def no_plan(result: Result) -> str:
    finding = "the job is infeasible" if result.status == "infeasible" else "no plan"
    return f"{finding}: {result.reason}"


def verdict(verification: Verification, job: Job) -> Iterator[str]:
    contents = loaded(job)
    yield from _figures(verification, contents.parts.goal, contents.demand_noun)
    yield from (f"Note: {note}." for note in verification.notes)
    yield "The plan is feasible." if verification.feasible else "The plan is not feasible:"
    yield from (f"  {violation}" for violation in verification.violations)
    if verification.bound_note:
        yield f"{verification.bound_note}."


def rejection(verification: Verification, folder: Path) -> str:
    if verification.feasible:
        return f"the bound in {folder} does not hold up"
    return f"the plan in {folder} has {counted(len(verification.violations), 'violation')}"


def _figures(plan: Result | Verification, goal: Goal, demand_noun: str) -> Iterator[str]:
    counts = {
        name.replace("household", demand_noun).capitalize(): f"{count:,}"
        for name, count in plan.counts.items()
    }
    objective = {goal.name.capitalize(): _amount(plan.objective) + goal.unit}
    costs = {f"  {part}": _amount(cost) for part, cost in plan.costs.items()}
    measures = dict(plan.measures)
    if goal.maximise and plan.costs:
        # Costs are taken from a revenue, if there is one. Otherwise they are what a budget bought.
        earned = {"Revenue": _amount(measures.pop("revenue"))} if "revenue" in measures else {}
        rows = counts | earned | {"Cost": _amount(sum(plan.costs.values()))} | costs | objective
    else:
        rows = counts | objective | costs
    for name, value in measures.items():
        if name not in plan.counts:
            rows[name.replace("_", " ").capitalize()] = _amount(value) if value else "0"
    left, right = max(map(len, rows)), max(map(len, rows.values()))
    yield from (f"  {label:<{left}}  {figure:>{right}}" for label, figure in rows.items())


def _comparison(table: pd.DataFrame) -> Iterator[str]:
    for column, (label, form) in _COMPARED.items():
        cells = (form.format(cell) if cell == cell else "-" for cell in table[column])
        yield f"  {label:<36}" + "".join(f"{cell:>10}" for cell in cells)
    for row in table.itertuples():
        if row.response in _NO_RESPONSE:
            yield f"With queues = {row.planned_with!r}, {_NO_RESPONSE[str(row.response)]}."


def _amount(value: float | None) -> str:
    if value is None or not isfinite(value):
        return "unbounded"
    return f"{value:.3g}" if 0 < abs(value) < 1 else f"{value:,.2f}"
