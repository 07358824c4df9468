"""The `slurm` folder of a run: its scripts, their logs, and the record of its jobs."""

import json
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from lagrangian_hpc.errors import InputError

MAIN, CLEANUP = "main", "cleanup"

_FOLDER = "slurm"
_FORMAT_VERSION = 1


@dataclass(frozen=True)
class SubmittedJob:
    name: str
    id: str
    partition: str
    cores: int


@dataclass(frozen=True)
class JobList:
    """Slurm reuses ids, so a job is this run's only if it bears `name`. The main job is first."""

    name: str
    jobs: list[SubmittedJob]


def script_path(out: Path, name: str) -> Path:
    return out / _FOLDER / f"{name}.sbatch"


def log_path(out: Path, name: str) -> Path:
    return out / _FOLDER / f"{name}.log"


def record_path(out: Path) -> Path:
    return out / _FOLDER / "jobs.json"


def write_record(out: Path, submission: JobList) -> None:
    text = json.dumps({"format_version": _FORMAT_VERSION, **asdict(submission)}, indent=2)
    unfinished = record_path(out).with_suffix(".writing")
    unfinished.write_text(text + "\n", encoding="utf-8")
    unfinished.replace(record_path(out))


def read_record(out: Path) -> JobList:
    path = record_path(out)
    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
        version = stored["format_version"]
        if version <= _FORMAT_VERSION:
            return _submission(stored)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{out}: no run has been submitted into this folder") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except (ValueError, LookupError, TypeError):
        raise InputError(
            f"{path}: is damaged. Look for the run's jobs with squeue, and then remove this file"
        ) from None
    raise InputError(
        f"{path}: has format version {version}, and this release reads up to "
        f"version {_FORMAT_VERSION}. Upgrade lagrangian-hpc to read it."
    )


def _submission(stored: dict[str, Any]) -> JobList:
    jobs = [
        SubmittedJob(str(job["name"]), str(job["id"]), str(job["partition"]), int(job["cores"]))
        for job in stored["jobs"]
    ]
    # With an empty name, scancel would match every job of the user.
    if not (jobs and re.fullmatch(r"[\w-]+", stored["name"])):
        raise ValueError("no jobs, or no name")
    return JobList(stored["name"], jobs)
