"""What can be said of any model's run: how good its plan is, or why it has none."""

from collections.abc import Iterator
from math import ceil

from lagrangian_hpc._phrases import counted
from lagrangian_hpc.engine.stopping import PROOF_TOLERANCE
from lagrangian_hpc.io.results.summary import EVALUATED, Summary
from lagrangian_hpc.report.content import Content, Objective
from lagrangian_hpc.report.words import duration, round_number

_WIDE_GAP = 0.2
# A warning names the key to change, which means nothing to the reader of a page.
_KEYS_IN_WORDS = {"service.reach_min": "reach", "solver.relative_gap": "the job"}
_ENDINGS = {
    "gap": "it had come as close to the best as was asked",
    "time_limit": "it reached its time limit",
    "signal": "it was stopped",
    "size_limit": "what was left of the search was too large to prove",
    "finished": "it had nothing more to try",
    "infeasible": "it proved that there is no plan",
}


def opening(
    summary: Summary, objective: Objective | None, content: Content | None
) -> tuple[str, list[str]]:
    """A headline, and the paragraphs under it."""
    if summary.objective is None:
        return _no_plan(summary, objective)
    judged = [" ".join(_quality(summary, objective))] if objective else []
    judged += [". ".join(summary.findings) + "."] if summary.findings else []
    judged += [f"Take care: {_without_keys(warning)}." for warning in summary.warnings]
    if content:
        return content.headline, [*content.answer, *judged]
    value = objective.form(summary.objective) if objective else summary.objective
    return f"The best plan found for “{summary.model}” has an objective of {value}.", judged


def figures(summary: Summary, objective: Objective | None) -> dict[str, str]:
    """For a model that has none of its own."""
    if summary.objective is None or objective is None:
        return {}
    known = {objective.name: objective.form(summary.objective)}
    if summary.bound is not None and summary.gap is not None:
        known |= {"Proven bound": objective.form(summary.bound), "Gap": _gap(summary.gap)}
    return known | {"Time searched": duration(summary.seconds + summary.earlier_seconds)}


def broken_limits(summary: Summary) -> list[str]:
    return [
        f"This plan breaks a limit of the job: {one.rstrip('.')}." for one in summary.violations
    ]


def _without_keys(warning: str) -> str:
    for key, words in _KEYS_IN_WORDS.items():
        warning = warning.replace(key, words)
    return warning


def _quality(summary: Summary, objective: Objective) -> Iterator[str]:
    is_given = summary.method == EVALUATED
    plan = "use of these stations" if is_given else "plan"
    if is_given:
        yield "The stations were given, not chosen: the search found only how best to use them."
    if summary.gap is None:
        yield f"No bound was proved, so a much better {plan} may exist."
        return
    limit = _limit(summary, objective)
    if summary.gap <= PROOF_TOLERANCE:
        yield f"This is proved to be the best {plan} under the job's assumptions."
    elif summary.gap > _WIDE_GAP:
        yield f"A much better {plan} may exist. It is proved only that {limit}."
    else:
        yield f"This {plan} is proved to be within {_gap(summary.gap)} of the best: {limit}."
    if summary.reach:
        yield f"That holds for drivers who may use {summary.reach}."
    if is_given:
        yield "The bound is for these stations only, and other stations may do better."


def _gap(gap: float) -> str:
    """Rounded up, so that the claim stays true."""
    return f"{round_number(ceil(gap * 1e4 - 1e-6) / 100)}%"


def _no_plan(summary: Summary, objective: Objective | None) -> tuple[str, list[str]]:
    why = f"The reason: {(summary.reason or 'none was recorded').rstrip('.')}."
    if summary.status == "infeasible" and summary.method == EVALUATED:
        advice = "This is proved for these stations only. Add to them, or ease the job."
        return "The given stations cannot meet this job's requirements.", [why, advice]
    if summary.status == "infeasible":
        advice = "This is proved, so a longer search cannot help. Ease the job, and solve it again."
        return "No plan can meet this job's requirements.", [why, advice]
    advice = "A plan may still exist. Solve again with a longer time limit, or ease the job."
    proved = []
    if objective and summary.bound is not None:
        proved = [f"The search did prove that {_limit(summary, objective)}."]
    return "The search found no plan.", [why, *proved, advice]


def search(summary: Summary) -> str:
    seconds = duration(summary.seconds + summary.earlier_seconds)
    ending = _ENDINGS.get(summary.stop_reason, summary.stop_reason)
    return (
        f"The {summary.model} model was solved by the method “{summary.method}”, on "
        f"{counted(summary.ranks, 'processor')}. The search ended after {seconds}, when {ending}."
    )


def _limit(summary: Summary, objective: Objective) -> str:
    plan = "use of them" if summary.method == EVALUATED else "plan"
    side = "above" if objective.maximise else "below"
    return (
        f"no {plan} can bring the {objective.noun} {side} roughly {objective.form(summary.bound)}"
    )
