"""What is to be submitted, checked now so that no fault waits hours in the queue to show."""

import json
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from secrets import token_hex

from lagrangian_hpc.api.loaded_job import LoadedJob
from lagrangian_hpc.api.slurm.cluster import Cluster, read_cluster
from lagrangian_hpc.api.slurm.memory import check_memory
from lagrangian_hpc.api.solve.leading import solver_settings
from lagrangian_hpc.api.solve.resuming import find_checkpoint
from lagrangian_hpc.engine.memory import Need
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.results.result_folder import ResultFolder
from lagrangian_hpc.io.results.run_file import as_json

# A run that meets its time limit ends a little before it, to write its results.
_USED_UP = 0.95
_OUR_PROGRAM = ("-m", "lagrangian_hpc")


@dataclass(frozen=True)
class Request:
    """A run to submit. All its Slurm jobs bear `name`, by which they find each other.

    Python is started with `program`, and `options` go to its `solve`.
    """

    name: str
    cluster: Cluster
    job: Path
    out: Path
    total_seconds: float
    need: Need
    options: Sequence[str] = ()
    resume: bool = False
    program: Sequence[str] = _OUR_PROGRAM


def prepare(
    job: LoadedJob,
    cluster_path: Path,
    out: Path,
    solver_options: Mapping[str, object],
    resume: bool,
    script: Path | None,
) -> Request:
    """`solver_options` that are not None take the place of the job's `[solver]` settings."""
    if job.path is None:
        raise InputError("only a job from a file can be submitted, as each leg reads it again")
    if script is None and job.origin is None:
        raise InputError(f"a {job.model} job needs `script`, the file that calls `main` with it")
    cluster = read_cluster(cluster_path)
    solver = solver_settings(job, solver_options)
    if solver.partitions is not None and solver.partitions > cluster.main.cores:
        raise InputError(
            f"the main job's {cluster.main.cores} ranks cannot form {solver.partitions} partitions"
        )
    need = check_memory(job, solver.method, cluster, str(cluster_path))
    folder = ResultFolder(out, job.parts.table_names, job.inputs)
    folder.check()
    if resume:
        _check_resumable(job, folder, solver.time_limit)

    options = [
        f"--{key.replace('_', '-')}={value}"
        for key, value in solver_options.items()
        if value is not None and key != "time_limit"
    ]
    overrides = json.loads(as_json(job.overrides))
    options += [f"--set={key}={_as_toml(value)}" for key, value in overrides.items()]
    return Request(
        name=f"lagrangian-{token_hex(4)}",
        cluster=cluster,
        job=job.path,
        out=out.absolute(),
        total_seconds=solver.time_limit,
        options=options,
        resume=resume,
        need=need,
        program=_OUR_PROGRAM if script is None else _program(script),
    )


def _program(script: Path) -> Sequence[str]:
    """A script that is running as `python -m` is started that way again, for its imports' sake."""
    if not script.is_file():
        raise InputError(f"{script}: there is no such script")
    module = getattr(sys.modules["__main__"], "__spec__", None)
    return (
        ("-m", module.name) if module and module.origin == str(script) else [str(script.absolute())]
    )


def _as_toml(value: object) -> str:
    if value is None:
        raise InputError("an override of None cannot be submitted: leave its key out of the job")
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_as_toml(k)} = {_as_toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)


def _check_resumable(job: LoadedJob, folder: ResultFolder, total_seconds: float) -> None:
    stored = find_checkpoint(job, folder)
    spent = stored.checkpoint.seconds if stored and stored.checkpoint else 0.0
    if spent >= _USED_UP * total_seconds:
        raise InputError(
            f"{folder.path}: the run has used {spent:,.0f} s of its {total_seconds:,.10g} s. "
            "Give a longer --time-limit: it counts the earlier legs too"
        )
