"""The memory that a job's ranks will need, and that which they may have."""

import os
import socket
from collections.abc import Iterator
from contextlib import suppress
from math import ceil, inf
from pathlib import Path
from typing import NamedTuple

import psutil

from lagrangian_hpc._phrases import counted
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.errors import InputError

_MIB = 2**20
# The program with a tiny job. These and the models' figures come from benchmarks/memory.py.
_MASTER_MIB, _WORKER_MIB = 300, 200
# Most measured peaks lie between these multiples of the estimate.
LEAST, MOST = 2 / 3, 1.25
# For a smaller job it is not worth asking the ranks what they have.
_SMALL_MIB = 200
_MOST_RANKS = 100_000
_CONTROL_GROUPS = Path("/sys/fs/cgroup")


class Need(NamedTuple):
    """The peak in MiB of the global master, and of each other rank."""

    master: float
    worker: float

    def on_node(self, ranks: int) -> float:
        return self.master + (ranks - 1) * self.worker


class Memory(NamedTuple):
    """Bytes that grow with the job: on the master, on each other rank, and `divided` among all.

    Those `in_shards` are divided among the ranks of the main job alone. The master needs
    those for `reading` before it needs any of the others.
    """

    master: float = 0
    worker: float = 0
    divided: float = 0
    in_shards: float = 0
    reading: float = 0

    def need(self, ranks: int, as_guest: bool = False) -> Need:
        share = (self.divided + self.in_shards * (not as_guest)) / ranks
        master = max(self.master + share, self.reading)
        return Need(_MASTER_MIB + master / _MIB, _WORKER_MIB + (self.worker + share) / _MIB)


class Allowance(NamedTuple):
    """The MiB that one rank may have to itself, and that all on its `host` may have together."""

    host: str
    own: float
    pooled: float


def refuse_if_too_large(memory: Memory, team: Team, source: str) -> None:
    if sum(memory) < _SMALL_MIB * _MIB:
        return
    allowances = team.peers(team.ranks).call(_allowance)
    if fault := shortage(memory, allowances):
        raise InputError(f"{source}: too large: {fault}")


def shortage(memory: Memory, allowances: list[Allowance]) -> str | None:
    """Why the job cannot fit on ranks with these allowances, and what would do."""
    hosts, need = [allowance.host for allowance in allowances], memory.need(len(allowances))
    together = {host: hosts.count(host) for host in set(hosts)}
    each = [min(one.own, one.pooled / together[one.host]) for one in allowances]
    first, beside = allowances[0], together[hosts[0]]

    def fits(need: Need) -> bool:
        on_first = need.master <= first.own and need.on_node(beside) <= first.pooled
        return on_first and need.worker <= min(each[1:] or each)

    if fits(Need(*(LEAST * part for part in need))):
        return None
    finding = (
        f"on {counted(len(hosts), 'rank')} it needs about {need.on_node(len(hosts)):,.0f} MiB of "
        f"memory, and each may have {min(each):,.0f} MiB"
    )
    counts = range(len(hosts) + 1, _MOST_RANKS)
    if enough := next((ranks for ranks in counts if fits(memory.need(ranks))), None):
        return f"{finding}. It would fit on {enough:,} ranks with that much each"
    least = 100 * ceil(MOST * memory.need(_MOST_RANKS).master / 100)
    return f"{finding}. More ranks would not do: the first needs at least {least:,} MiB"


def _allowance(_peers: object) -> Allowance:
    pooled = min([psutil.virtual_memory().total, *_control_group_limits()]) / _MIB
    return Allowance(socket.gethostname(), min([inf, *_own_limits()]) / _MIB, min(pooled, _asked()))


def _own_limits() -> Iterator[float]:
    """Those of `ulimit`. They count what is only reserved too, which is taken off."""
    with suppress(ImportError, AttributeError):  # Windows has none.
        import resource

        used = psutil.Process().memory_info()
        for kind, counted_now in (resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, used.rss):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield limit - (counted_now - used.rss)


def _control_group_limits() -> Iterator[int]:
    """Those of a container or a batch job: of this process's group, and of all above it."""
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers in ("", "memory"):
                name = "memory.limit_in_bytes" if controllers else "memory.max"
                for folder in (own := Path(group.lstrip("/")), *own.parents):
                    with suppress(OSError, ValueError):
                        yield int((_CONTROL_GROUPS / controllers / folder / name).read_text())


def _asked() -> float:
    """The MiB on this node of a Slurm job, which some sites enforce with no control group."""
    names = "SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU", "SLURM_CPUS_ON_NODE"
    texts = (os.environ.get(name, "") for name in names)
    node, each, cpus = (int(text) if text.isdigit() else 0 for text in texts)
    return node or each * cpus or inf
