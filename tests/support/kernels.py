"""Compile each model's kernels by solving its ready job: `python -m tests.support.kernels`."""

from pathlib import Path
from tempfile import TemporaryDirectory

import lagrangian_hpc as lh
from tests.models.equilibrium.cases import grid_job, tiny_job
from tests.support.processes import ROOT
from tests.support.tiny_roll_outs import write_staged_job

if __name__ == "__main__":
    lh.solve(ROOT / "jobs" / "village.toml")
    lh.solve(ROOT / "jobs" / "corridor.toml")
    lh.solve(ROOT / "jobs" / "corridor-cover.toml", gap=0.05)
    with TemporaryDirectory() as folder:
        lh.solve(ROOT / "jobs" / "fleet-3.toml", out=folder)
        lh.simulate(ROOT / "jobs" / "fleet-3.toml", folder, hours=1)
        job = write_staged_job(Path(folder), seed=1)
        lh.solve(job, out=folder)
        lh.verify(job, folder)
    lh.solve(tiny_job(seed=5))
    lh.solve(grid_job(side=6, electric_share=0.005), time_limit=3)
