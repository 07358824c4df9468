"""Check the bound that a run reported against the multipliers that it stored."""

from dataclasses import dataclass
from math import isclose, isfinite
from pathlib import Path
from typing import Literal

from lagrangian_hpc.api.changes import changed_data, changed_settings
from lagrangian_hpc.api.loaded_job import LoadedJob
from lagrangian_hpc.engine.stopping import PROOF_TOLERANCE
from lagrangian_hpc.io.results.run_file import RUN_FILE, StoredRun, read_run
from lagrangian_hpc.io.results.summary import EVALUATED, SUMMARY_FILE, read_summary
from lagrangian_hpc.models.bounds import CLAIM, UnprovenError

Status = Literal["proved", "root", "unchecked", "failed"]


@dataclass(frozen=True)
class BoundCheck:
    """`bound` is the one that was worked out again. `note` says what was found, if anything."""

    status: Status = "unchecked"
    bound: float | None = None
    note: str = ""


def check_bound(job: LoadedJob, folder: Path, objective: float | None) -> BoundCheck:
    """`objective` is that of a feasible plan of this job, if one is known."""
    audit, has_summary = job.parts.bound_audit, (folder / SUMMARY_FILE).exists()
    summary = read_summary(folder / SUMMARY_FILE) if has_summary else None
    reported = summary.bound if summary else None
    if audit and summary and summary.method == EVALUATED:
        return _unchecked("it holds only for the stations that were given")
    if audit is None or not (folder / RUN_FILE).exists():
        return _unchecked(f"there is no {RUN_FILE}") if audit and reported else BoundCheck()
    run = read_run(folder / RUN_FILE, with_tables=False)
    claims = [reported, run.checkpoint.bound if run.checkpoint else None]
    best = min if job.parts.maximise else max
    if (reported := best((claim for claim in claims if claim is not None), default=None)) is None:
        return BoundCheck()
    changes = [*changed_settings(run.settings, job, "data")]
    changes += changed_data(run.checkpoint.fingerprints, job) if run.checkpoint else ()
    if changes:
        return _unchecked(f"it is that of another job, as {changes[0]}")
    try:
        return _judge(job, run, reported, objective)
    except UnprovenError as error:
        return BoundCheck("failed", None, f"The bound does not hold up: {error}")


def _judge(job: LoadedJob, run: StoredRun, reported: float, objective: float | None) -> BoundCheck:
    audit, sign = job.parts.bound_audit, -1 if job.parts.maximise else 1
    assert audit is not None

    def reaches(value: float, claim: float) -> bool:
        return sign * value >= sign * claim or isclose(value, claim, rel_tol=PROOF_TOLERANCE)

    said = f"the run reports {reported:,.10g}"
    if objective is not None and not reaches(objective, reported):
        raise UnprovenError(f"{said}, and this very plan comes to {objective:,.10g}")
    steps = run.history.dropna(subset="bound")
    if steps.empty or not reaches(steps["bound"].iloc[-1], reported):
        raise UnprovenError(f"{said}, and the history in {RUN_FILE} never gets there")
    source = steps["source"].iloc[(sign * steps["bound"]).to_numpy().argmax()]
    if CLAIM not in run.multipliers and source not in audit.sources:
        return _unchecked(f"it came from {source}, and only the default method stores a proof")

    claim = run.multipliers.get(CLAIM)
    if claim is None or claim.dtype.kind != "f" or claim.shape:
        raise UnprovenError(f"multipliers/{CLAIM} is missing, or is not a number")
    bound = audit.rederive(job.problem, run.multipliers)
    if not isfinite(bound) or not reaches(bound, float(claim)):
        raise UnprovenError(
            f"the multipliers are said to prove {claim:,.10g}, and give {bound:,.10g}"
        )
    if reaches(bound, reported):
        return BoundCheck("proved", bound, f"The bound of {reported:,.10g} is proved again")
    if source in audit.sources:
        raise UnprovenError(f"{said}, and its multipliers give {bound:,.10g}")
    note = (
        f"The root's bound of {bound:,.10g} is proved again. The reported {reported:,.10g} came "
        f"from {source}, which cannot be re-derived"
    )
    return BoundCheck("root", bound, note)


def _unchecked(reason: str) -> BoundCheck:
    return BoundCheck(note=f"The bound is not checked: {reason}")
