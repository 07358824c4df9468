"""Showing and ending the Slurm jobs of a run that was submitted."""

import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.api.slurm import client
from lagrangian_hpc.api.slurm.client import Standing
from lagrangian_hpc.api.slurm.record import MAIN, log_path, read_record
from lagrangian_hpc.errors import RunError

_ENDED = Standing("ended", "", "")
_LINES_SHOWN = 5
_SECONDS_TO_WRITE = 120.0
_SECONDS_TO_LEAVE = 60.0
_SECONDS_BETWEEN_LOOKS = 1.0


class SlurmStatus(NamedTuple):
    """A submitted run's Slurm `jobs`, the main one first, and the last lines of that one's `log`.

    Each job has an `id`, `name`, `partition`, `cores`, `state`, `time_used` and `where`.
    """

    jobs: list[dict[str, Any]]
    log: list[str]


def slurm_status(folder: str | PathLike[str]) -> SlurmStatus:
    """How the run that was submitted into `folder` stands."""
    submission = read_record(Path(folder))
    living = client.living_jobs(submission.name)
    jobs = [vars(job) | living.get(job.id, _ENDED)._asdict() for job in submission.jobs]
    return SlurmStatus(jobs, _last_lines(Path(folder)))


def _last_lines(out: Path) -> list[str]:
    """The end of the main job's log, which is empty until that job starts."""
    try:
        with log_path(out, MAIN).open(encoding="utf-8", errors="replace") as log:
            return [line.rstrip() for line in deque(log, _LINES_SHOWN)]
    except OSError:
        return []


def slurm_cancel(folder: str | PathLike[str]) -> bool:
    """Let a submitted run write its results, and then end all its jobs. False if it had none."""
    submission = read_record(Path(folder))
    name, main = submission.name, submission.jobs[0].id
    if not client.living_jobs(name):
        return False

    def main_is_running() -> bool:
        return client.living_jobs(name).get(main, _ENDED).state == "RUNNING"

    if main_is_running():
        with suppress(RunError):  # It may have ended this moment.
            client.ask_to_end(main)
            _wait_while(main_is_running, _SECONDS_TO_WRITE)
    client.cancel(name)
    # The folder takes no new run until they have left.
    _wait_while(lambda: bool(client.living_jobs(name)), _SECONDS_TO_LEAVE)
    return True


def _wait_while(condition: Callable[[], bool], seconds: float) -> None:
    deadline = Deadline.after(seconds)
    while not deadline.has_passed() and condition():
        time.sleep(_SECONDS_BETWEEN_LOOKS)
