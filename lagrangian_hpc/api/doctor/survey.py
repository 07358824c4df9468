"""Asking every rank for its facts. The engine's tasks would pass over masters that solve none."""

import socket
from dataclasses import dataclass
from math import inf
from pathlib import Path
from time import monotonic
from typing import cast

from lagrangian_hpc._deadline import interrupted
from lagrangian_hpc.api.doctor import hosts
from lagrangian_hpc.api.doctor.facts import Facts, listed
from lagrangian_hpc.api.doctor.finding import Finding, Grade
from lagrangian_hpc.api.doctor.folder import answer_probe
from lagrangian_hpc.api.doctor.kernels import try_a_kernel
from lagrangian_hpc.engine.layout import GLOBAL_MASTER
from lagrangian_hpc.engine.transport import Transport, wait_for

# Thousands of ranks may be loading libraries from one file server.
_PATIENCE_SECONDS = 120.0


@dataclass
class Unanswered(Exception):
    """Some ranks are stuck, so the job will be aborted when this process exits."""

    ranks: list[int]

    @property
    def finding(self) -> Finding:
        return Finding(
            Grade.FAULT,
            "Ranks",
            f"no answer came from these ranks: {listed(self.ranks)}",
            "Look for a file system that hangs on their hosts, or leave those hosts out.",
        )


def ask(transport: Transport, folder: Path, probe: str | None) -> list[Facts]:
    """The facts of all ranks, in order. Closes the transport."""
    others = range(1, transport.size)
    transport.send(dict.fromkeys(others, probe))
    answers = {transport.rank: _observe(transport.rank, folder, probe)}
    deadline = monotonic() + _PATIENCE_SECONDS

    def is_over() -> bool | None:
        while (arrival := transport.poll()) is not None:
            answers[arrival[0]] = cast(Facts, arrival[1])
        return len(answers) == transport.size or monotonic() > deadline or interrupted() or None

    wait_for(is_over)
    silent = [rank for rank in others if rank not in answers]
    transport.close({}, 0.0 if silent else inf)
    if silent:
        raise Unanswered(silent)
    return [answers[rank] for rank in range(transport.size)]


def answer(transport: Transport, folder: Path) -> None:
    """The other ranks' part. Closes the transport."""
    probe = cast(str | None, wait_for(transport.poll)[1])
    transport.send({GLOBAL_MASTER: _observe(transport.rank, folder, probe)})
    transport.close({}, inf)


def _observe(rank: int, folder: Path, probe: str | None) -> Facts:
    kernel_cache, kernel_trouble = try_a_kernel()
    return Facts(
        rank=rank,
        host=socket.gethostname(),
        cores=hosts.usable_cores(),
        threads=hosts.threads_asked_for(),
        versions=hosts.installed_versions(),
        kernel_cache=kernel_cache,
        kernel_trouble=kernel_trouble,
        folder_trouble=answer_probe(folder, probe, rank) if probe else None,
    )
