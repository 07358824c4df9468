"""The cluster file: which partitions a run may use, and how to start ranks in them."""

import re
import shlex
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from lagrangian_hpc.api.slurm import wall_time
from lagrangian_hpc.api.slurm.quoting import fits_a_line
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.job_file import read_job_file
from lagrangian_hpc.io.schema import Section, Whole, validate
from lagrangian_hpc.io.spelling import did_you_mean

_USUAL_WARNING_SECONDS = 120
_LONGEST_WARNING_SECONDS = 65535  # Slurm keeps it in 16 bits.

# The sbatch options that a key stands for, and those that requeueing and cleaning up rely on.
_KEY_OF_OPTION = {
    "partition": "name",
    "ntasks": "cores",
    "time": "time_limit",
    "nodes": "nodes",
    "account": "account",
    "qos": "qos",
    "mem-per-cpu": "memory_per_core",
    "signal": "warning_seconds",
}
_RESERVED_OPTION = re.compile(
    "array|clusters?|dependency|error|hold|job-name|(no-)?requeue|open-mode|output|quiet"
    "|test-only|wait|wrap"
)
_MEMORY_OPTION = re.compile("--mem(-per-gpu)?=")


def _matching(pattern: str, cause: str) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text, re.ASCII):
            raise ValueError(cause)
        return text

    return AfterValidator(check)


def _one_line(text: str) -> str:
    if not text.strip() or not fits_a_line(text):
        raise ValueError("must be one line of text")
    return text


def _as_list(value: Any) -> Any:
    if not isinstance(value, str | list):
        raise ValueError('must be a list of text, such as ["one", "two"]')
    return [value] if isinstance(value, str) else value


def _command(text: str) -> str:
    try:
        shlex.split(text)
    except ValueError:
        raise ValueError("must close every quote that it opens") from None
    return text


def _free_option(text: str) -> str:
    if not (match := re.fullmatch(r"--([a-z][a-z-]*)(=.+)?", text)):
        raise ValueError('must be one long option, such as "--constraint=ib" or "--exclusive"')
    if key := _KEY_OF_OPTION.get(match[1]):
        raise ValueError(f"is set by the key {key!r}")
    if _RESERVED_OPTION.fullmatch(match[1]):
        raise ValueError("would keep submit from managing the job")
    return text


_Line = Annotated[str, AfterValidator(_one_line)]
_Lines = Annotated[list[_Line], BeforeValidator(_as_list)]
_Options = Annotated[
    list[Annotated[_Line, AfterValidator(_free_option)]], BeforeValidator(_as_list)
]
_Memory = Annotated[str, _matching(r"[1-9]\d*[KMGT]", 'must be a size such as "2G" or "1500M"')]
# It also names files, and the guest in the run's log.
_PartitionName = Annotated[
    str, _matching(r"\w[\w.,+-]{0,63}", "must be at most 64 letters, digits and . , + - _")
]


class _Shared(Section):
    """Keys at the top of the file, which a partition may replace."""

    account: _Line | None = None
    qos: _Line | None = None
    memory_per_core: _Memory | None = None
    sbatch: _Options = Field(default_factory=list)
    modules: _Lines = Field(default_factory=list)
    setup: _Lines = Field(default_factory=list)
    launcher: Annotated[_Line, AfterValidator(_command)] = "srun --mpi=pmi2"
    python: _Line = sys.executable
    warning_seconds: Whole | None = Field(default=None, ge=1, le=_LONGEST_WARNING_SECONDS)


class SlurmPartition(_Shared):
    """One Slurm job's worth of a partition. `time_limit` is in seconds."""

    name: _PartitionName
    cores: Whole = Field(ge=1)
    time_limit: Annotated[int, BeforeValidator(wall_time.to_seconds)]
    nodes: Whole | None = Field(default=None, ge=1)

    @property
    def warning(self) -> int:
        """How many seconds before its limit a job is told to stop."""
        return self.warning_seconds or min(_USUAL_WARNING_SECONDS, self.time_limit // 4)


class _ClusterFile(_Shared):
    main: str | None = None
    partitions: list[SlurmPartition]


@dataclass(frozen=True)
class Cluster:
    """`main` hosts the global master. A guest goes by its partition, numbered if that repeats."""

    main: SlurmPartition
    guests: dict[str, SlurmPartition]


def read_cluster(path: Path) -> Cluster:
    settings = read_job_file(path)
    if "model" in settings:
        raise InputError(f"{path}: this is a job file, but --cluster takes a cluster file")
    file = validate(_ClusterFile, settings, str(path))
    partitions = [_with_shared_keys(partition, file) for partition in file.partitions]
    for partition in partitions:
        _check_sizes(partition, f"{path}: partitions.{partition.name}")
    main = _choose_main(partitions, file.main, path)
    return Cluster(main, _by_name([partition for partition in partitions if partition is not main]))


def _with_shared_keys(partition: SlurmPartition, file: _ClusterFile) -> SlurmPartition:
    """A partition's own memory replaces the shared one, in whichever way each is stated."""
    shared = file.model_dump(include=set(_Shared.model_fields))
    if partition.memory_per_core or any(map(_MEMORY_OPTION.match, partition.sbatch)):
        others = [option for option in file.sbatch if not _MEMORY_OPTION.match(option)]
        shared |= {"memory_per_core": None, "sbatch": others}
    return partition.model_copy(update=shared | partition.model_dump(exclude_unset=True))


def _check_sizes(partition: SlurmPartition, place: str) -> None:
    if partition.memory_per_core and (
        option := next(filter(_MEMORY_OPTION.match, partition.sbatch), None)
    ):
        raise InputError(f"{place}: Slurm takes memory_per_core or {option}, but not both")
    if partition.nodes is not None and partition.nodes > partition.cores:
        raise InputError(
            f"{place}.nodes = {partition.nodes}: must be at most cores, "
            "which counts those of all nodes together"
        )
    if partition.warning > partition.time_limit / 2:
        raise InputError(
            f"{place}.warning_seconds = {partition.warning}: must be at most half of the "
            f"time limit, which is {partition.time_limit} s"
        )


def _choose_main(partitions: list[SlurmPartition], name: str | None, path: Path) -> SlurmPartition:
    if not partitions:
        raise InputError(f"{path}: there must be at least one [[partitions]] table")
    named = [partition for partition in partitions if name in (None, partition.name)]
    if not named:
        advice = did_you_mean(str(name), [partition.name for partition in partitions])
        raise InputError(f"{path}: main = {name!r}: no partition has that name{advice}")
    return max(named, key=lambda partition: partition.time_limit)


def _by_name(partitions: list[SlurmPartition]) -> dict[str, SlurmPartition]:
    named: dict[str, SlurmPartition] = {}
    for partition in partitions:
        name, number = partition.name, 1
        while name in named:
            number += 1
            name = f"{partition.name}-{number}"
        named[name] = partition
    return named
