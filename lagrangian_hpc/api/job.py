"""Jobs as users hold them. Worker ranks import this module, so its readers are imported late."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lagrangian_hpc.errors import InputError

if TYPE_CHECKING:
    from lagrangian_hpc.api.loaded_job import LoadedJob
    from lagrangian_hpc.engine.team import Team


@dataclass(frozen=True, eq=False)
class Job:
    """A problem with its settings, made by `load_job`, `build_job` or `Model.job`.

    It can be pickled, and solved any number of times.
    """

    _source: LoadedJob | Callable[..., LoadedJob]
    _is_own: bool = False

    @property
    def model(self) -> str:
        return loaded(self).model

    @property
    def objective_name(self) -> str:
        """What the model's objective measures, such as "cost per day"."""
        return loaded(self).parts.objective_name

    @property
    def settings(self) -> dict[str, Any]:
        """A copy of the job's tables and keys, with any overrides applied."""
        return deepcopy(dict(loaded(self).settings))

    def __repr__(self) -> str:
        return "Job(lazy)" if callable(self._source) else f"Job(model={self.model!r})"


def load_job(
    path: str | PathLike[str],
    overrides: Mapping[str, Any] | Sequence[str] | None = None,
    *,
    lazy: bool = False,
) -> Job:
    """Read and check a job file and the tables that it names.

    `overrides` replaces settings by their dotted keys, as in `{"limits.max_sites": 300}` or
    `["limits.max_sites=300"]`. A `lazy` job is read at each use instead, and so only once for all
    the ranks of `solve`. Raises `InputError`, naming the place of the first fault.
    """
    read = partial(_read, Path(path), overrides or {})
    return Job(read if lazy else read())


def build_job(settings: Mapping[str, Any], **frames: Any) -> Job:
    """Check a job whose `settings` are laid out as in a job file.

    Each data frame stands in for the file of that key under `[data]`, as in
    `build_job(settings, households=..., sites=...)`. Other paths start from the working folder.
    The roads may be a graph of osmnx or networkx, which then gives the nodes too.
    """
    from lagrangian_hpc.api.loaded_job import check_job
    from lagrangian_hpc.io.formats.graphs import with_graphs_as_frames

    return Job(check_job(settings, with_graphs_as_frames(frames, settings), None))


def loaded(
    job: Job | str | PathLike[str], team: Team | None = None, method: object = None
) -> LoadedJob:
    """The contents of a job or a job file: the one way to them for this package and its tests.

    One that is yet to be read may leave a long table on the ranks of a `team`.
    """
    if isinstance(job, Job):
        if not callable(job._source):
            return job._source
        return job._source() if job._is_own else job._source(team, method)
    if isinstance(job, str | PathLike):
        return _read(Path(job), {}, team, method)
    raise InputError(f"expected a Job or the path of a job file, not {type(job).__name__}")


def uses_kernels(job: object) -> bool:
    """A model of the user's own needs no compiler on its ranks."""
    return not (isinstance(job, Job) and job._is_own)


def _read(
    path: Path,
    overrides: Mapping[str, Any] | Sequence[str],
    team: Team | None = None,
    method: object = None,
) -> LoadedJob:
    from lagrangian_hpc.api.loaded_job import read_job

    return read_job(path, overrides, team, method)
