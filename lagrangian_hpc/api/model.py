"""A user's own model. Every rank of their script imports this module, so it imports little."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lagrangian_hpc.api.job import Job
from lagrangian_hpc.errors import InputError

if TYPE_CHECKING:
    from lagrangian_hpc.api.loaded_job import LoadedJob
    from lagrangian_hpc.engine.run import Run


@dataclass(frozen=True)
class Model:
    """A problem of your own, for `main` or `solve` to run on the engine.

    A plan is a NumPy array, or numbers and text in nested tuples or lists.

    Args:
        name: Names the model in its results. Only a run of the same name can be resumed.
        method: `method(problem, run)` gives plans and bounds to `run.record` until
            `run.should_stop()`. It runs on rank 0, and has the other ranks as `run.team`.
        read: `read(path)` gives the problem in a file. It runs on rank 0 only.
        evaluate: `evaluate(problem, plan)` gives a plan's objective. If there is one, it checks the
            final plan and a resumed one.
        maximise: Whether a higher objective is better.
    """

    name: str
    _: KW_ONLY
    method: Callable[[Any, Run[Any]], object]
    read: Callable[[Path], Any] | None = None
    evaluate: Callable[[Any, Any], float] | None = None
    maximise: bool = False

    def job(self, problem: Any) -> Job:
        """A job for a problem in memory, or for the path of a file, which is read at each use."""
        return Job(partial(_load, self, problem), True)


def _load(model: Model, given: Any) -> LoadedJob:
    from lagrangian_hpc.api.loaded_job import LoadedJob
    from lagrangian_hpc.io.fingerprints import of_file, of_object
    from lagrangian_hpc.models.own import own_parts
    from lagrangian_hpc.models.registry import MODULES

    if not isinstance(model.name, str) or model.name in ("", *MODULES):
        raise InputError(f"a model needs a name of its own, not {model.name!r}")
    path = Path(given) if isinstance(given, str | PathLike) else None
    problem = _read(model, path) if path else given
    data = {"problem": str(path or "in memory")}
    return LoadedJob(
        find_parts=partial(own_parts, model.method, model.evaluate, model.maximise),
        problem=problem,
        settings={"model": model.name, "maximise": model.maximise, "data": data},
        fingerprints={"problem": of_file(path) if path and path.is_file() else of_object(problem)},
        inputs=(path.resolve(),) if path else (),
        path=path and path.absolute(),
    )


def _read(model: Model, path: Path) -> Any:
    if model.read is None:
        raise InputError(f"{path}: cannot be read, as the model {model.name} has no `read`")
    try:
        path.stat()
        return model.read(path)
    except (OSError, ValueError, IndexError) as error:
        raise InputError(f"{path}: cannot be read as a {model.name} problem: {error}") from error
