"""Submitting a run: all of its jobs, or none."""

import logging
import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from lagrangian_hpc._deadline import interrupted
from lagrangian_hpc.api.job import Job, loaded
from lagrangian_hpc.api.slurm import client
from lagrangian_hpc.api.slurm.record import (
    JobList,
    SubmittedJob,
    read_record,
    record_path,
    write_record,
)
from lagrangian_hpc.api.slurm.request import Request, prepare
from lagrangian_hpc.api.slurm.scripts import Script, cleanup_script, guest_scripts, main_script
from lagrangian_hpc.engine.memory import Need
from lagrangian_hpc.errors import InputError, RunError

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Submission:
    """A run as it was given to Slurm: its `jobs`, which a dry run has none of, and their `scripts`.

    `time_limit` is the seconds for all legs, and `memory` the MiB that its ranks should need.
    """

    name: str
    jobs: list[SubmittedJob]
    scripts: dict[Path, str]
    time_limit: float
    memory: Need


def submit(
    job: Job | str | PathLike[str],
    cluster: str | PathLike[str],
    *,
    out: str | PathLike[str],
    time_limit: float | None = None,
    gap: float | None = None,
    seed: int | None = None,
    method: str | None = None,
    solver: str | None = None,
    partitions: int | None = None,
    checkpoint_every: float | None = None,
    resume: bool = False,
    dry_run: bool = False,
    script: str | PathLike[str] | None = None,
) -> Submission:
    """Queue a run on the Slurm partitions of a `cluster` file, and return without waiting for it.

    The job must come from a file. The arguments that `solve` also has mean the same, but the time
    limit is for all legs together. A `dry_run` only gives the scripts. The job of a user's own
    `Model` needs the `script` that calls `main` with it.

    Raises:
        InputError: An argument cannot be used, or Slurm refused a job. None is left in the queue.
    """
    options = {"time_limit": time_limit, "gap": gap, "seed": seed, "method": method}
    options |= {"solver": solver, "partitions": partitions, "checkpoint_every": checkpoint_every}
    program = None if script is None else Path(script)
    request = prepare(loaded(job), Path(cluster), Path(out), options, resume, program)
    jobs, scripts = ([], _preview(request)) if dry_run else _submit_all(request)
    texts = {written.path: written.text for written in scripts}
    return Submission(request.name, jobs, texts, request.total_seconds, request.need)


def _preview(request: Request) -> list[Script]:
    """The scripts that would be written, with a word in place of the main job's id."""
    guests = list(guest_scripts(request, "MAIN_JOB"))
    cleanup = [cleanup_script(request, "MAIN_JOB")] if guests else []
    return [main_script(request), *guests, *cleanup]


def _submit_all(request: Request) -> tuple[list[SubmittedJob], list[Script]]:
    """The main job is held until the rest are accepted, so a refusal leaves no job and no file."""
    _refuse_if_alive(request.out)
    accepted: dict[str, Script] = {}
    try:
        for job, script in _submit_each(request):
            accepted[job] = script
        if interrupted():
            raise RunError("interrupted, so the jobs were withdrawn")
        jobs = _write_down(request, accepted)
        client.release(jobs[0].id)
    except BaseException:
        if accepted:
            _withdraw(request.name)
        raise
    return jobs, list(accepted.values())


def _refuse_if_alive(out: Path) -> None:
    if record_path(out).exists() and (living := client.living_jobs(read_record(out).name)):
        command = shlex.join(["lagrangian-hpc", "submit", f"--cancel={out}"])
        raise InputError(
            f"{out}: its run still has Slurm jobs ({', '.join(sorted(living))}). "
            f"Wait for them, choose another folder, or end them with: {command}"
        )


def _submit_each(request: Request) -> Iterator[tuple[str, Script]]:
    main = main_script(request)
    main_job = _submit(main, held=True)
    yield main_job, main
    for guest in guest_scripts(request, main_job):
        yield _submit(guest), guest
    if request.cluster.guests:
        cleanup = cleanup_script(request, main_job)
        try:
            yield client.submit(cleanup.text), cleanup
        except RunError as error:  # Some partitions take no job as small as one core.
            _log.warning(
                "Slurm refused the cleanup job (%s). If the main job is cancelled or killed, "
                "queued guests stay until one of them starts",
                error,
            )


def _submit(script: Script, *, held: bool = False) -> str:
    try:
        return client.submit(script.text, held=held)
    except RunError as error:
        raise InputError(
            f"Slurm refused the job for partition {script.partition.name!r}, "
            f"so the run was not submitted:\n{error}"
        ) from None


def _write_down(request: Request, accepted: dict[str, Script]) -> list[SubmittedJob]:
    jobs = [
        SubmittedJob(script.name, job, script.partition.name, script.partition.cores)
        for job, script in accepted.items()
    ]
    try:
        record_path(request.out).parent.mkdir(parents=True, exist_ok=True)
        for script in accepted.values():
            script.path.write_text(script.text, encoding="utf-8")
        write_record(request.out, JobList(request.name, jobs))
    except OSError as error:
        raise RunError(
            f"{error.filename or request.out}: cannot be written, so the jobs were withdrawn: "
            f"{error.strerror}"
        ) from error
    return jobs


def _withdraw(name: str) -> None:
    try:
        client.cancel(name)
    except RunError as error:
        _log.warning("Jobs may be left (%s). End them with: scancel --name=%s", error, name)
