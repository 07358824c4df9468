"""The jobs of the Loop case: its household files, each with a choice of nearest sites."""

import os
from pathlib import Path

import lagrangian_hpc as lh

HOUSEHOLDS = (50, 100, 200, 400, 800, 1600, 3200)
NEAREST = (1, 2, 4, 8)


def loop_job(households: int, nearest: int) -> lh.Job:
    default = Path(__file__).resolve().parents[2] / "shared"
    folder = Path(os.environ.get("LAGRANGIAN_HPC_REFERENCE_DATA") or default)
    if not (path := folder / "cases" / "loop" / "job.toml").exists():
        raise SystemExit(f"there is no {path}: set LAGRANGIAN_HPC_REFERENCE_DATA")
    changes = {"data.households": f"households_{households}.csv", "service.nearest_sites": nearest}
    return lh.load_job(path, changes)
