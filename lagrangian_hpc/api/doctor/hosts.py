"""Whether the ranks fit their hosts' cores, and run the same software."""

import os
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from importlib import metadata

from lagrangian_hpc._phrases import counted
from lagrangian_hpc._version import __version__
from lagrangian_hpc.api.doctor.facts import Facts, hosts_of, listed
from lagrangian_hpc.api.doctor.finding import Finding, Grade
from lagrangian_hpc.engine.launcher import THREAD_COUNTS

# What workers compute with, or receive pickles of.
_PACKAGES = ("numpy", "scipy", "numba", "pyscipopt", "highspy")


def usable_cores() -> frozenset[int]:
    if hasattr(os, "sched_getaffinity"):
        return frozenset(os.sched_getaffinity(0))
    return frozenset(range(os.cpu_count() or 1))


def threads_asked_for() -> int:
    # OpenMP takes a list, with a count for each level of nesting.
    counts = (os.environ.get(name, "").partition(",")[0] for name in THREAD_COUNTS)
    return max((int(count) for count in counts if count.isdecimal()), default=1)


def installed_versions() -> dict[str, str]:
    python = f"{sys.version_info.major}.{sys.version_info.minor}"
    packages = {package: _version(package) for package in _PACKAGES}
    return {"lagrangian-hpc": __version__, "Python": python, **packages}


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "missing"


def check_hosts(ranks: Sequence[Facts]) -> Iterator[Finding]:
    hosts = _by_host(ranks)
    yield _check_ranks(ranks, hosts)
    yield _check_threads(hosts)
    yield _check_versions(ranks)


def _check_ranks(ranks: Sequence[Facts], hosts: list[list[Facts]]) -> Finding:
    if crowded := [host for host in hosts if len(host) > _cores(host)]:
        first = crowded[0]
        return Finding(
            Grade.WARNING,
            "Ranks",
            f"there are more ranks than cores on {hosts_of(host[0] for host in crowded)}: "
            f"{len(first)} share {counted(_cores(first), 'core')} on {first[0].host}",
            "Start one rank for each core. If the hosts have more cores than that, the launcher "
            "has bound the ranks: try `mpiexec --bind-to none` or `srun --cpu-bind=none`.",
        )
    cores = counted(sum(map(_cores, hosts)), "core")
    text = f"{counted(len(ranks), 'rank')} with {cores} on {counted(len(hosts), 'host')}"
    return Finding(Grade.OK, "Ranks", f"{text}: {hosts_of(ranks)}")


def _check_threads(hosts: list[list[Facts]]) -> Finding:
    for host in hosts:
        if (threads := sum(facts.threads for facts in host)) > max(_cores(host), len(host)):
            text = f"{threads} threads would share {counted(_cores(host), 'core')}"
            cure = f"Unset {', '.join(THREAD_COUNTS)}, or set each to 1."
            return Finding(Grade.WARNING, "Threads", f"{text} on {host[0].host}", cure)
    most = max(facts.threads for host in hosts for facts in host)
    return Finding(Grade.OK, "Threads", f"{most} for each rank")


def _check_versions(ranks: Sequence[Facts]) -> Finding:
    leads = ranks[0].versions
    for name, version in leads.items():
        if others := [facts for facts in ranks if facts.versions.get(name) != version]:
            return Finding(
                Grade.FAULT,
                "Versions",
                f"{name} is {version} on rank 0, but "
                f"{listed(facts.versions.get(name) for facts in others)} on "
                f"{counted(len(others), 'rank')} of {hosts_of(others)}",
                "Start every rank from one Python environment, in a folder that all hosts share.",
            )
    text = ", ".join(f"{name} {version}" for name, version in leads.items())
    return Finding(Grade.OK, "Versions", text)


def _cores(host: Sequence[Facts]) -> int:
    return len({core for facts in host for core in facts.cores})


def _by_host(ranks: Sequence[Facts]) -> list[list[Facts]]:
    hosts = defaultdict(list)
    for facts in ranks:
        hosts[facts.host].append(facts)
    return list(hosts.values())
