"""The sbatch scripts of a run."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil
from pathlib import Path

from lagrangian_hpc.api.slurm import shell, wall_time
from lagrangian_hpc.api.slurm.cluster import SlurmPartition
from lagrangian_hpc.api.slurm.quoting import directive, file_pattern, for_bash
from lagrangian_hpc.api.slurm.record import CLEANUP, MAIN, log_path, script_path
from lagrangian_hpc.api.slurm.request import Request

_CLEANUP_SIZE = {"cores": 1, "nodes": None, "time_limit": 60, "memory_per_core": "100M"}
# What a site may ask of every job. Any other option could make the cleanup job wait, or cost more.
_CLEANUP_OPTIONS = ("chdir", "comment", "constraint", "export", "reservation", "wckey")


@dataclass(frozen=True)
class Script:
    name: str
    partition: SlurmPartition
    path: Path
    text: str


def main_script(request: Request) -> Script:
    partition, guests = request.cluster.main, request.cluster.guests
    solve = [
        for_bash("solve", request.job, f"--out={request.out}"),
        for_bash(f"--total-time={request.total_seconds}", *request.options),
        *([f"--guests={len(guests)}"] if guests else []),
    ]
    # A leg with no plan may leave no checkpoint, and then its time would never add up.
    most_legs = ceil(request.total_seconds / (partition.time_limit - partition.warning))
    body = [
        f"resume={str(request.resume).lower()}",
        f"most_legs_without_a_plan={most_legs}",
        *_ranks(partition, request.program, solve),
        shell.MAIN,
    ]
    purpose = "Hosts the global master, and requeues itself until the run is over."
    return _script(request, MAIN, partition, purpose, _requeueing(partition), body)


def guest_scripts(request: Request, main_job: str) -> Iterator[Script]:
    for name, partition in request.cluster.guests.items():
        join = [for_bash("join", request.out, f"--name={name}")]
        options = [*_requeueing(partition), f"--dependency=after:{main_job}"]
        body = [
            f"main_job={for_bash(main_job)}",
            *_ranks(partition, request.program, join),
            shell.GUEST,
        ]
        purpose = "Lends its ranks to the main job, for as long as that is queued or running."
        yield _script(request, f"guest-{name}", partition, purpose, options, body)


def cleanup_script(request: Request, main_job: str) -> Script:
    """A main job that is cancelled in the queue, or killed, cannot cancel its guests itself."""
    partitions = (request.cluster.main, *request.cluster.guests.values())
    smallest = min(partitions, key=lambda partition: partition.cores)
    kept = [each for each in smallest.sbatch if each[2:].partition("=")[0] in _CLEANUP_OPTIONS]
    one_core = smallest.model_copy(update=_CLEANUP_SIZE | {"sbatch": kept})
    purpose = "Cancels the guests if the main job ends without doing so."
    options = [f"--dependency=afterany:{main_job}"]
    return _script(request, CLEANUP, one_core, purpose, options, [shell.QUEUE + shell.CLEANUP])


def _script(
    request: Request,
    name: str,
    partition: SlurmPartition,
    purpose: str,
    options: Sequence[str],
    body: Sequence[str],
) -> Script:
    values = {
        "job-name": request.name,
        "partition": partition.name,
        "account": partition.account,
        "qos": partition.qos,
        "nodes": partition.nodes,
        "ntasks": partition.cores,
        "mem-per-cpu": partition.memory_per_core,
        "time": wall_time.to_text(partition.time_limit),
        "output": file_pattern(log_path(request.out, name)),
        "open-mode": "append",
    }
    usual = [f"--{option}={value}" for option, value in values.items() if value is not None]
    lines = [
        "#!/bin/bash",
        f"# {purpose}",
        *map(directive, (*partition.sbatch, *usual, *options)),
        "",
        f"run={request.name}",
        f"out={for_bash(request.out)}",
        *body,
    ]
    return Script(name, partition, script_path(request.out, name), "\n".join(lines))


def _requeueing(partition: SlurmPartition) -> list[str]:
    # B: warns the script alone. Slurm's own signal to the steps would miss ranks under mpiexec.
    return ["--requeue", f"--signal=B:USR1@{partition.warning}"]


def _ranks(
    partition: SlurmPartition, program: Sequence[str], arguments: Sequence[str]
) -> Iterator[str]:
    """Lines that set `command`, define how to launch it, and prepare its environment."""
    yield "command=("
    yield f"    {for_bash(*shlex.split(partition.launcher), '-n', partition.cores)}"
    yield f"    {for_bash(partition.python, *program)}"
    yield from (f"    {line}" for line in arguments)
    yield ")"
    yield (shell.QUEUE + shell.RANKS).rstrip()
    modules = [for_bash("module", "load", *partition.modules)] if partition.modules else []
    if modules or partition.setup:
        yield from ("", "set -e", *modules, *partition.setup, "set +e")
