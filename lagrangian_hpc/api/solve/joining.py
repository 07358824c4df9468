"""Rank 0's part of `join`: lend this job's ranks to the run that writes to a folder."""

import os
import socket
from collections.abc import Callable
from functools import partial
from math import isnan
from pathlib import Path

from lagrangian_hpc.engine.folder import patience
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.engine.visiting import visit
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.results.claim import private_folder_of_owner


def lead_guest(
    team: Team,
    folder: Path,
    name: str | None,
    wait: float,
    partitions: int | None,
    tell: Callable[[str], None],
) -> str:
    """Returns why it left: `dismissed`, `signal` or `no_run`."""
    if isnan(wait) or wait <= 0:
        raise InputError(f"--wait must be above 0, not {wait:g}")
    if folder.is_file():
        raise InputError(f"{folder}: is a file. Give the folder that `solve` has as --out")
    patience()
    team.arrange(partitions)
    name = name or os.environ.get("SLURM_JOB_PARTITION") or socket.gethostname()
    return visit(team, partial(private_folder_of_owner, folder), name, wait, tell)
