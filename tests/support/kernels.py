"""Compile each model's kernels by solving its ready job: `python -m tests.support.kernels`."""

from tempfile import TemporaryDirectory

import lagrangian_hpc as lh
from tests.models.equilibrium.cases import tiny_job
from tests.support.processes import ROOT

if __name__ == "__main__":
    # With so few sites in reach, the town needs cuts and branching too.
    lh.solve(lh.load_job(ROOT / "jobs" / "town.toml", {"service.nearest_sites": 2}), gap=1e-4)
    lh.solve(ROOT / "jobs" / "corridor.toml")
    with TemporaryDirectory() as folder:
        public = lh.write_example(folder, households=4000, sites=40, public=True)
        lh.solve(lh.load_job(public, {"limits.capital_budget": 400_000}), gap=0.03, time_limit=90)
    with TemporaryDirectory() as folder:
        lh.solve(ROOT / "jobs" / "fleet-3.toml", out=folder)
        lh.simulate(ROOT / "jobs" / "fleet-3.toml", folder, hours=1)
    lh.solve(tiny_job(seed=5))
