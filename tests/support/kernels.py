"""Compile each model's kernels by solving its ready job: `python -m tests.support.kernels`."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import lagrangian_hpc as lh
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.models.path_choice.benders.load_tree import all_choices
from lagrangian_hpc.models.path_choice.benders.location import Location
from lagrangian_hpc.models.path_choice.network import build_network
from lagrangian_hpc.models.path_choice.settling.response import Settling
from tests.models.equilibrium.cases import grid_job, tiny_job
from tests.support.processes import ROOT
from tests.support.tiny_roll_outs import write_staged_job

if __name__ == "__main__":
    lh.solve(ROOT / "jobs" / "village.toml")
    lh.solve(ROOT / "jobs" / "corridor.toml")
    lh.solve(ROOT / "jobs" / "corridor-cover.toml", gap=0.05)
    # The kernels that the exact tree alone never calls.
    network = build_network(loaded(lh.load_job(ROOT / "jobs" / "corridor.toml")).problem)
    Location(network, "scip").ascent(Deadline()).improve(
        all_choices(network).allowed, 1, Deadline()
    )
    Settling(network, np.random.default_rng(0)).respond(1, Deadline())
    with TemporaryDirectory() as folder:
        lh.solve(ROOT / "jobs" / "fleet-3.toml", out=folder)
        lh.simulate(ROOT / "jobs" / "fleet-3.toml", folder, hours=1)
        job = write_staged_job(Path(folder), seed=1)
        lh.solve(job, out=folder)
        lh.verify(job, folder)
    lh.solve(tiny_job(seed=5))
    lh.solve(grid_job(side=6, electric_share=0.005), time_limit=3)
