"""Slurm's commands, as functions."""

import os
import re
import subprocess
from typing import NamedTuple

from lagrangian_hpc.errors import InputError, RunError

# These would override the scripts' own options, or hide jobs, here and inside the jobs.
_DEFAULTS = ("SBATCH_", "SQUEUE_", "SCANCEL_")
# Within a job, these describe that job. A new one would inherit them, and its srun would obey them.
_OF_THIS_JOB = re.compile(
    r"SLURM_(?!CONF|CLUSTERS$|JWT$|MPI_TYPE$)|SRUN_|PMI_|PMIX_(?!MCA_)|OMPI_COMM_WORLD_"
)


class Standing(NamedTuple):
    """`where` is the nodes of a running job, and why any other is waiting."""

    state: str
    time_used: str
    where: str


def submit(script: str, *, held: bool = False) -> str:
    """The id of the new job."""
    answer = _call("sbatch", "--parsable", *(["--hold"] if held else []), given=script)
    # A site's plugins may print lines of their own.
    if not (ids := re.findall(r"^(\d+)(?:;.*)?$", answer, re.MULTILINE)):
        raise RunError(f"sbatch gave no job id, but {answer.strip()!r}")
    return ids[-1]


def release(job: str) -> None:
    _call("scontrol", "release", job)


def living_jobs(name: str) -> dict[str, Standing]:
    """The jobs of this name that have not yet left the queue, by id."""
    answer = _call("squeue", "--noheader", "--all", f"--name={name}", "--format=%i|%T|%M|%R")
    rows = (line.strip().split("|", 3) for line in answer.splitlines())
    return {job: Standing(*standing) for job, *standing in rows if standing}


def ask_to_end(job: str) -> None:
    """Signal only the script, which lets its ranks finish. A plain scancel gives them no time."""
    _call("scancel", "--quiet", "--batch", "--signal=TERM", job)


def cancel(name: str) -> None:
    _call("scancel", "--quiet", f"--name={name}")


def _environment() -> dict[str, str]:
    in_a_job = "SLURM_JOB_ID" in os.environ
    return {
        key: value
        for key, value in os.environ.items()
        if not (key.startswith(_DEFAULTS) or (in_a_job and _OF_THIS_JOB.match(key)))
    }


def _call(*words: str, given: str = "") -> str:
    try:
        done = subprocess.run(
            words,
            input=given,
            env=_environment(),
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
    except FileNotFoundError:
        raise InputError(
            f"there is no {words[0]} on this machine. Run this on the cluster's login node"
        ) from None
    if done.returncode:
        raise RunError(done.stderr.strip() or f"{words[0]} failed with exit code {done.returncode}")
    return done.stdout
