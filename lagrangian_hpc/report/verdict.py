"""What can be said of any model's run: how good its plan is, or why it has none."""

from collections.abc import Iterator
from math import ceil

from lagrangian_hpc._phrases import counted
from lagrangian_hpc.engine.stopping import PROOF_TOLERANCE
from lagrangian_hpc.io.results.summary import Summary
from lagrangian_hpc.report.content import Objective
from lagrangian_hpc.report.words import duration, round_number

_WIDE_GAP = 0.2
_ENDINGS = {
    "gap": "it had come as close to the best as was asked",
    "time_limit": "it reached its time limit",
    "signal": "it was stopped",
    "size_limit": "what was left of the search was too large to prove",
    "finished": "it had nothing more to try",
    "infeasible": "it proved that there is no plan",
}


def caveats(summary: Summary) -> Iterator[str]:
    if summary.reach and summary.gap is not None:
        yield f"That holds for households that may use {summary.reach}."
    yield from (f"Take care: {warning}." for warning in summary.warnings)


def quality(summary: Summary, objective: Objective) -> str:
    if summary.gap is None:
        return "No bound was proved, so a much better plan may exist."
    if summary.gap <= PROOF_TOLERANCE:
        return "This is proved to be the best plan under the job's assumptions."
    if summary.gap > _WIDE_GAP:
        return f"A much better plan may exist. It is proved only that {_limit(summary, objective)}."
    # Rounded up, so that the claim stays true.
    gap = round_number(ceil(summary.gap * 1e4 - 1e-6) / 100)
    return f"This plan is proved to be within {gap}% of the best: {_limit(summary, objective)}."


def no_plan(summary: Summary, objective: Objective | None) -> tuple[str, list[str]]:
    """A headline, and the paragraphs under it."""
    why = f"The reason: {(summary.reason or 'none was recorded').rstrip('.')}."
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
    name = objective.name.partition(" (")[0].lower()
    side = "above" if objective.maximise else "below"
    return f"no plan can bring the {name} {side} roughly {objective.form(summary.bound)}"
