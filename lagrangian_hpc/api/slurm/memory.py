"""What a job's ranks will need in memory, held against what the cluster file asks Slurm for."""

import logging
import re
from math import ceil

from lagrangian_hpc.api.loaded_job import LoadedJob
from lagrangian_hpc.api.slurm.cluster import Cluster, SlurmPartition
from lagrangian_hpc.engine.memory import LEAST, MOST, Need
from lagrangian_hpc.errors import InputError

_log = logging.getLogger(__name__)

_MIB_IN = {"K": 1 / 1024, "M": 1, "": 1, "G": 1024, "T": 1024**2}
_COMMON_DEFAULT_MIB = 1024


def estimate(job: LoadedJob, method: str | None, ranks: int, as_guest: bool = False) -> Need:
    return job.parts.memory(job.problem, method or job.parts.default_method).need(ranks, as_guest)


def check_memory(job: LoadedJob, method: str | None, cluster: Cluster, source: str) -> Need:
    """Refuse what cannot fit, and warn of what may not. The main job must manage with no guest."""
    need = estimate(job, method, cluster.main.cores)
    _check(cluster.main, need, source)
    for guest in cluster.guests.values():
        worker = estimate(job, method, cluster.main.cores + guest.cores, as_guest=True).worker
        _check(guest, Need(worker, worker), source)
    return need


def _check(partition: SlurmPartition, need: Need, source: str) -> None:
    """Slurm pools the memory of a node's cores, so the master may use what its neighbours leave."""
    fewest = partition.cores // partition.nodes if partition.nodes else 1
    most = partition.cores - (partition.nodes or 1) + 1
    if stated := _per_node(partition):
        key, unit = f"--mem={stated}", "node"
        at_best, at_worst = need.on_node(fewest), need.on_node(most)
    else:
        stated = partition.memory_per_core or ""
        key, unit = f'memory_per_core = "{stated}"', "core"
        at_best, at_worst = need.on_node(most) / most, need.on_node(fewest) / fewest
    finding = (
        f"{source}: partitions.{partition.name}: the largest rank needs about "
        f"{need.master:,.0f} MiB of memory"
    )
    cure = f'Ask for "{100 * ceil(MOST * at_worst / 100)}M" a {unit}'
    if not stated:
        if at_worst > _COMMON_DEFAULT_MIB:
            _log.warning("%s, and memory_per_core is not set. %s", finding, cure)
    elif _mib(stated) < LEAST * at_best:
        raise InputError(f"{finding}, so {key} is too little. {cure}")
    elif _mib(stated) < MOST * at_worst:
        _log.warning("%s, so %s may be too little. %s", finding, key, cure)


def _per_node(partition: SlurmPartition) -> str:
    """The size in an option --mem, unless it is 0, which asks for all that a node has."""
    sizes = (re.fullmatch(r"--mem=([1-9]\d*[KMGT]?)B?", o, re.IGNORECASE) for o in partition.sbatch)
    return next((size[1] for size in sizes if size), "")


def _mib(size: str) -> float:
    digits = size.upper().rstrip("KMGT")
    return float(digits) * _MIB_IN[size.upper().removeprefix(digits)]
