"""Going on from the `run.h5` in a folder."""

from math import isnan
from pathlib import Path
from typing import Any

from lagrangian_hpc._version import __version__
from lagrangian_hpc.api.changes import changed_data, changed_settings
from lagrangian_hpc.api.loaded_job import LoadedJob
from lagrangian_hpc.api.solve.outcome import accepted
from lagrangian_hpc.engine.record import Event, Record
from lagrangian_hpc.errors import InputError, RunError
from lagrangian_hpc.io.results.result_folder import ResultFolder
from lagrangian_hpc.io.results.run_file import RUN_FILE, DamagedRunError, StoredRun, read_run

_MOST_CHANGES = 10
# The releases whose states the methods can read.
_KNOWN_RELEASES = ("0.1.0", __version__)


def find_checkpoint(job: LoadedJob, folder: ResultFolder) -> StoredRun | None:
    """Refuses one that is damaged, or that was made for other inputs."""
    if not (path := folder.path / RUN_FILE).exists():
        return None
    try:
        run = read_run(path, with_tables=False)
    except DamagedRunError as error:
        raise InputError(f"{error}. {_cure(job, folder)}") from error
    if changes := _changes(job, run, path):
        more = len(changes) - _MOST_CHANGES
        listed = changes[:_MOST_CHANGES] + [f"and {more} more"] * (more > 0)
        raise InputError(
            "\n  ".join([f"{path}: cannot be resumed, because the job has changed:", *listed])
            + "\nUndo that, or leave out --resume to start afresh."
        )
    return run


def restore(job: LoadedJob, method: str, stored: StoredRun, record: Record[Any]) -> None:
    """Plan and bound carry over to any method, and its state only to the one that left it."""
    checkpoint = stored.checkpoint
    assert checkpoint is not None
    record.earlier_seconds = checkpoint.seconds
    record.history = [
        Event(seconds, _unless_nan(bound), _unless_nan(objective), source)
        for seconds, bound, objective, _, source in stored.history.itertuples(index=False)
    ]
    if checkpoint.plan:
        plan = job.parts.plan_type(**checkpoint.plan)
        try:
            evaluation = accepted(job, plan, checkpoint.objective, "the earlier run")
        except RunError as error:
            raise InputError(f"the checkpoint's plan cannot be used: {error}") from error
        record.plan, record.objective = plan, evaluation.objective
    record.bound, record.multipliers = checkpoint.bound, stored.multipliers
    if checkpoint.state_of in [f"{method} {release}" for release in _KNOWN_RELEASES]:
        record.state = checkpoint.state
    record.note("checkpoint")


def _changes(job: LoadedJob, run: StoredRun, path: Path) -> list[str]:
    if run.checkpoint is None:
        raise InputError(f"{path}: holds no checkpoint. Leave out --resume to start afresh.")
    if (model := run.settings["model"]) != job.model:
        return [f"the model was {model!r} in the run, and is {job.model!r} in this job"]
    settings = changed_settings(run.settings, job, "data")
    return [*settings, *changed_data(run.checkpoint.fingerprints, job)]


def _cure(job: LoadedJob, folder: ResultFolder) -> str:
    for path in folder.older_checkpoints():
        try:
            if not _changes(job, read_run(path, with_tables=False), path):
                return f"The last good checkpoint is {path}: copy it over {RUN_FILE}, and resume."
        except InputError:
            continue
    return "Leave out --resume to start afresh."


def _unless_nan(value: float) -> float | None:
    return None if isnan(value) else value
